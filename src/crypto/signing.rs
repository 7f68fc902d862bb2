//! Keys for JSON Web Tokens: Ed25519, RSA and P-256.

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::jwk::{Jwk, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::Serialize;
use zeroize::Zeroizing;

use crate::model::{Invalid, SigningAlgorithm};

pub struct SigningKey {
    pub public: VerifyingKey,
    private: EncodingKey,
    /// The JWT library would derive this again for each token, which costs as much as the signature.
    ed25519: Option<Ed25519KeyPair>,
}

#[derive(Clone)]
pub struct VerifyingKey {
    /// The key's RFC 7638 thumbprint.
    pub id: String,
    pub algorithm: SigningAlgorithm,
    pub jwk: serde_json::Value,
    key: DecodingKey,
}

fn jwt_name(algorithm: SigningAlgorithm) -> Algorithm {
    match algorithm {
        SigningAlgorithm::EdDsa => Algorithm::EdDSA,
        SigningAlgorithm::Rs256 => Algorithm::RS256,
        SigningAlgorithm::Es256 => Algorithm::ES256,
    }
}

impl SigningKey {
    /// A new key in PKCS #8.
    pub fn generate(algorithm: SigningAlgorithm) -> Zeroizing<Vec<u8>> {
        let der = match algorithm {
            SigningAlgorithm::EdDsa => {
                Ed25519KeyPair::generate().and_then(|pair| pair.to_pkcs8v1()).map(|der| der.as_ref().to_vec())
            }
            SigningAlgorithm::Rs256 => rsa::KeyPair::generate(rsa::KeySize::Rsa2048)
                .and_then(|pair| pair.as_der())
                .map(|der| der.as_ref().to_vec()),
            SigningAlgorithm::Es256 => EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)
                .and_then(|pair| pair.to_pkcs8v1())
                .map(|der| der.as_ref().to_vec()),
        };
        Zeroizing::new(der.expect("the system has a source of randomness"))
    }

    /// Reads an Ed25519 key in PKCS #8, as DER or PEM.
    pub fn parse_file(file: &[u8]) -> Result<Self, Invalid> {
        let read = || {
            let der = Zeroizing::new(match encoding_rs::UTF_8.decode(file).0.split("-----").nth(2) {
                Some(body) => BASE64_STANDARD.decode(body.split_whitespace().collect::<String>()).ok()?,
                None => file.to_vec(),
            });
            Self::from_pkcs8(
                SigningAlgorithm::EdDsa,
                Ed25519KeyPair::from_pkcs8(&der).ok()?.to_pkcs8v1().ok()?.as_ref(),
            )
        };
        read().ok_or_else(|| {
            Invalid("not an Ed25519 private key; make one with: openssl genpkey -algorithm ed25519".into())
        })
    }

    pub fn from_pkcs8(algorithm: SigningAlgorithm, der: &[u8]) -> Option<Self> {
        let private = match algorithm {
            SigningAlgorithm::EdDsa => EncodingKey::from_ed_der(der),
            SigningAlgorithm::Es256 => EncodingKey::from_ec_der(der),
            // The library takes RSA keys in PKCS #8 only as PEM.
            SigningAlgorithm::Rs256 => {
                let pem = Zeroizing::new(format!(
                    "-----BEGIN PRIVATE KEY-----\n{}\n-----END PRIVATE KEY-----\n",
                    BASE64_STANDARD.encode(der)
                ));
                EncodingKey::from_rsa_pem(pem.as_bytes()).ok()?
            }
        };
        let mut jwk = Jwk::from_encoding_key(&private, jwt_name(algorithm)).ok()?;
        jwk.common.key_id = Some(jwk.thumbprint(ThumbprintHash::SHA256).ok()?);
        jwk.common.public_key_use = Some(PublicKeyUse::Signature);
        let ed25519 = Ed25519KeyPair::from_pkcs8(der).ok();
        Some(Self { public: VerifyingKey::from_jwk(serde_json::json!(jwk))?, private, ed25519 })
    }

    pub fn sign(&self, token_type: &str, claims: &impl Serialize) -> jsonwebtoken::errors::Result<String> {
        let header = Header {
            typ: Some(token_type.into()),
            kid: Some(self.public.id.clone()),
            ..Header::new(jwt_name(self.public.algorithm))
        };
        let Some(pair) = &self.ed25519 else { return jsonwebtoken::encode(&header, claims, &self.private) };
        let mut token = String::with_capacity(1024);
        BASE64_URL_SAFE_NO_PAD.encode_string(serde_json::to_vec(&header)?, &mut token);
        token.push('.');
        BASE64_URL_SAFE_NO_PAD.encode_string(serde_json::to_vec(claims)?, &mut token);
        let signature = pair.sign(token.as_bytes());
        token.push('.');
        BASE64_URL_SAFE_NO_PAD.encode_string(signature, &mut token);
        Ok(token)
    }
}

impl VerifyingKey {
    pub fn from_jwk(jwk: serde_json::Value) -> Option<Self> {
        let key = DecodingKey::from_jwk(&serde_json::from_value(jwk.clone()).ok()?).ok()?;
        Some(Self { id: jwk["kid"].as_str()?.to_owned(), algorithm: jwk["alg"].as_str()?.parse().ok()?, jwk, key })
    }

    /// Checks the signature, and returns the header's `typ` and the claims. The caller checks those, against its own clock.
    pub fn verify(&self, token: &str) -> Option<(String, serde_json::Value)> {
        let mut validation = Validation::new(jwt_name(self.algorithm));
        (validation.validate_exp, validation.validate_aud) = (false, false);
        let data = jsonwebtoken::decode(token, &self.key, &validation).ok()?;
        Some((data.header.typ?, data.claims))
    }
}

/// The key that a token says it is signed with.
pub fn key_id_of(token: &str) -> Option<String> {
    jsonwebtoken::decode_header(token).ok()?.kid
}

/// What a token says, as JSON. Nothing is verified.
pub fn claims_of(token: &str) -> Option<String> {
    String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?).ok()
}
