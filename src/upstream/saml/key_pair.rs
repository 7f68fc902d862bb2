//! The RSA key with which Tenantry signs its requests and opens encrypted assertions.

use std::error::Error;
use std::time::Duration;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::signature::{KeyPair as _, RSA_PKCS1_SHA256};
use aws_lc_rs::{rand, rsa};
use base64::prelude::{BASE64_STANDARD, Engine};
use risaml::SamlError;
use risaml::constants::signature_algorithm::RSA_SHA256;
use risaml::crypto::keys::load_private_key;
use risaml::crypto::{construct_message_signature, construct_saml_signature, verify_message_signature};
use x509_cert::der::asn1::{Any, BitString, ObjectIdentifier, UtcTime};
use x509_cert::der::{DateTime, Decode, Encode};
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::{AlgorithmIdentifierOwned, SubjectPublicKeyInfoOwned};
use x509_cert::time::Validity;
use x509_cert::{TbsCertificate, Version};

use crate::crypto::random_bytes;
use crate::model::provider::findings::Certificate;
use crate::model::{SecretString, Span, Time};
use crate::upstream::{Failure, Result, excerpt};

const SHA256_WITH_RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.11");
/// Providers pin the certificate, so replacing it takes a step at each of them.
const LIFETIME: Span = Span::days(20 * 365);

pub struct KeyPair {
    pub(super) key: SecretString,
    pub(super) certificate: String,
}

/// The first block of PEM whose label ends in `label`.
fn block<'a>(pem: &'a str, label: &str) -> Option<&'a str> {
    let ending = format!("{label}-----");
    let header = pem.find(&ending)?;
    let footer = header + ending.len() + pem[header + ending.len()..].find(&ending)?;
    Some(&pem[pem[..header].rfind("-----BEGIN ")?..footer + ending.len()])
}

fn to_pem(label: &str, der: &[u8]) -> String {
    let lines: Vec<String> = der.chunks(48).map(|chunk| BASE64_STANDARD.encode(chunk)).collect();
    format!("-----BEGIN {label}-----\n{}\n-----END {label}-----\n", lines.join("\n"))
}

impl KeyPair {
    /// A new key and a self-signed certificate, in PEM.
    pub async fn generate(now: Time) -> Result<SecretString> {
        let made = tokio::task::spawn_blocking(move || self_signed(now).ok()).await;
        made.ok().flatten().ok_or_else(|| Failure::invalid("A key for SAML cannot be generated."))
    }

    /// `pem` holds a key and its certificate.
    pub(in crate::upstream) fn parse(pem: &SecretString) -> Result<Self> {
        let blocks = block(pem.expose(), "PRIVATE KEY").zip(block(pem.expose(), "CERTIFICATE"));
        let pair =
            blocks.map(|(key, certificate)| Self { key: SecretString::new(key), certificate: certificate.to_owned() });
        let belongs_together = |pair: &Self| {
            let verify =
                |signature: String| verify_message_signature("probe", &signature, &pair.certificate, RSA_SHA256);
            pair.sign("probe").and_then(verify).unwrap_or(false)
        };
        pair.filter(belongs_together).ok_or_else(|| {
            Failure::invalid(
                "SAML needs an RSA key of 2,048 bits or more and the certificate of that key, both in PEM.",
            )
        })
    }

    /// Adds an enveloped signature to a message.
    pub(super) fn sign_xml(&self, xml: &str) -> Result<String, SamlError> {
        construct_saml_signature(
            xml,
            true,
            &load_private_key(self.key.expose(), None)?,
            &self.certificate,
            RSA_SHA256,
            &[],
            None,
        )
    }

    pub(super) fn sign(&self, text: &str) -> Result<String, SamlError> {
        construct_message_signature(text, &load_private_key(self.key.expose(), None)?, RSA_SHA256)
    }
}

fn self_signed(now: Time) -> Result<SecretString, Box<dyn Error>> {
    let key = rsa::KeyPair::generate(rsa::KeySize::Rsa2048)?;
    let algorithm = AlgorithmIdentifierOwned { oid: SHA256_WITH_RSA, parameters: Some(Any::null()) };
    // RFC 5280 writes years from 2050 on in another form.
    let time = |time: Time| {
        let date = DateTime::from_unix_duration(Duration::from_secs(time.seconds().unsigned_abs()))?;
        let short = UtcTime::from_date_time(date).map(x509_cert::time::Time::UtcTime);
        Ok::<_, x509_cert::der::Error>(short.unwrap_or(x509_cert::time::Time::GeneralTime(date.into())))
    };
    let name: x509_cert::name::Name = "CN=Tenantry".parse()?;
    let tbs_certificate = TbsCertificate {
        version: Version::V3,
        serial_number: SerialNumber::new(&random_bytes::<16>())?,
        signature: algorithm.clone(),
        issuer: name.clone(),
        validity: Validity { not_before: time(now - Span::days(1))?, not_after: time(now + LIFETIME)? },
        subject: name,
        subject_public_key_info: SubjectPublicKeyInfoOwned::from_der(key.public_key().as_der()?.as_ref())?,
        issuer_unique_id: None,
        subject_unique_id: None,
        extensions: None,
    };
    let mut signature = vec![0; key.public_modulus_len()];
    key.sign(&RSA_PKCS1_SHA256, &rand::SystemRandom::new(), &tbs_certificate.to_der()?, &mut signature)?;
    let signature = BitString::from_bytes(&signature)?;
    let certificate = x509_cert::Certificate { tbs_certificate, signature_algorithm: algorithm, signature };
    Ok(SecretString::new(
        to_pem("PRIVATE KEY", key.as_der()?.as_ref()) + &to_pem("CERTIFICATE", &certificate.to_der()?),
    ))
}

/// `text` is a certificate in base64, with or without PEM's lines around it.
pub fn describe(holder: &str, text: &str) -> Option<Certificate> {
    let lines = text.lines().filter(|line| !line.contains("-----"));
    let der = BASE64_STANDARD.decode(lines.flat_map(str::split_whitespace).collect::<String>()).ok()?;
    let certificate = x509_cert::Certificate::from_der(&der).ok()?.tbs_certificate;
    let expires = Time::from_millis(certificate.validity.not_after.to_unix_duration().as_millis().try_into().ok()?);
    Some(Certificate { holder: holder.to_owned(), subject: excerpt(&certificate.subject.to_string()), expires })
}
