//! A SAML provider. xmlsec1 signs and encrypts, so that nothing here shares code with what it tests.

use std::io::Read;
use std::process::Command;

use axum::Router;
use axum::extract::State;
use axum::routing::get;
use base64::prelude::{BASE64_STANDARD, Engine};
use url::Url;

use super::{KEYS, StandIn};
use crate::sso::browser::parameter;
use crate::support::process::{output, tool};

pub const ENTITY: &str = "urn:example:provider";
pub const ASSERTION_NS: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
const PROTOCOL_NS: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
pub const SHA256: [&str; 2] =
    ["http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", "http://www.w3.org/2001/04/xmlenc#sha256"];
pub const SHA1: [&str; 2] = ["http://www.w3.org/2000/09/xmldsig#rsa-sha1", "http://www.w3.org/2000/09/xmldsig#sha1"];
pub const GCM: &str = "http://www.w3.org/2009/xmlenc11#aes256-gcm";
pub const CBC: &str = "http://www.w3.org/2001/04/xmlenc#aes256-cbc";

pub fn routes() -> Router<StandIn> {
    Router::new().route("/metadata", get(async |State(stand_in): State<StandIn>| stand_in.script().metadata.clone()))
}

/// From the first `start` up to and with the next `end`.
pub fn cut<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = &text[text.find(start).unwrap_or_else(|| panic!("no {start} in {text}"))..];
    &rest[..start.len() + rest[start.len()..].find(end).unwrap() + end.len()]
}

pub fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let whole = cut(text, start, end);
    &whole[start.len()..whole.len() - end.len()]
}

/// An `AuthnRequest`.
#[derive(Clone)]
pub struct AuthnRequest {
    pub url: Url,
    pub id: String,
    pub acs: String,
    pub audience: String,
    pub relay_state: String,
}

impl AuthnRequest {
    pub fn at(url: Url) -> Self {
        let (deflated, mut xml) = (BASE64_STANDARD.decode(parameter(&url, "SAMLRequest")).unwrap(), String::new());
        flate2::read::DeflateDecoder::new(&deflated[..]).read_to_string(&mut xml).unwrap();
        Self::of(&xml, parameter(&url, "RelayState"), url)
    }

    pub fn of(xml: &str, relay_state: String, url: Url) -> Self {
        Self {
            id: between(xml, " ID=\"", "\"").into(),
            acs: between(xml, "AssertionConsumerServiceURL=\"", "\"").into(),
            audience: between(xml, "Issuer>", "<").into(),
            relay_state,
            url,
        }
    }
}

impl StandIn {
    pub fn time(&self, seconds_from_now: i64) -> String {
        jiff::Timestamp::from_second(self.script().now + seconds_from_now).unwrap().to_string()
    }

    pub fn saml_metadata(&self, entity: &str, certificates: &[&str]) -> String {
        let key = |pem: &&str| {
            let text = between(pem, "CERTIFICATE-----", "-----END");
            format!(
                "<md:KeyDescriptor use=\"signing\"><ds:KeyInfo xmlns:ds=\"http://www.w3.org/2000/09/xmldsig#\"><ds:X509Data><ds:X509Certificate>{text}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></md:KeyDescriptor>"
            )
        };
        format!(
            r#"<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{entity}">
  <md:IDPSSODescriptor protocolSupportEnumeration="{PROTOCOL_NS}">{}
    <md:SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="{url}/post"/>
    <md:SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="{url}/sso?app=1&amp;v=2"/>
  </md:IDPSSODescriptor>
</md:EntityDescriptor>"#,
            certificates.iter().map(key).collect::<String>(),
            url = self.url,
        )
    }

    /// Not yet signed. It is for `ann@corp.example`, who is in `staff` and `devs`.
    pub fn assertion(&self, AuthnRequest { id, acs, audience, .. }: &AuthnRequest) -> String {
        let (now, end, unique) = (self.time(0), self.time(300), uuid::Uuid::new_v4());
        let attribute = |name: &str, value: &str| {
            format!(
                "<saml:Attribute Name=\"{name}\"><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>"
            )
        };
        let attributes = [
            ("email", "ann@corp.example"),
            ("displayName", "Céline &amp; Ann"),
            ("groups", "devs"),
            ("groups", "staff"),
        ];
        format!(
            r#"<saml:Assertion xmlns:saml="{ASSERTION_NS}" ID="_a{unique}" Version="2.0" IssueInstant="{now}"><saml:Issuer>{ENTITY}</saml:Issuer>
<saml:Subject><saml:NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent">ann-1</saml:NameID>
<saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer"><saml:SubjectConfirmationData InResponseTo="{id}" Recipient="{acs}" NotOnOrAfter="{end}"/></saml:SubjectConfirmation></saml:Subject>
<saml:Conditions NotBefore="{now}" NotOnOrAfter="{end}"><saml:AudienceRestriction><saml:Audience>{audience}</saml:Audience></saml:AudienceRestriction></saml:Conditions>
<saml:AuthnStatement AuthnInstant="{now}"><saml:AuthnContext><saml:AuthnContextClassRef>urn:oasis:names:tc:SAML:2.0:ac:classes:Password</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>
<saml:AttributeStatement>{}</saml:AttributeStatement></saml:Assertion>"#,
            attributes.map(|(name, value)| attribute(name, value)).concat(),
        )
    }

    pub fn response(&self, AuthnRequest { id, acs, .. }: &AuthnRequest, content: &str) -> String {
        format!(
            r#"<samlp:Response xmlns:samlp="{PROTOCOL_NS}" xmlns:saml="{ASSERTION_NS}" ID="_r{}" Version="2.0" IssueInstant="{}" InResponseTo="{id}" Destination="{acs}"><saml:Issuer>{ENTITY}</saml:Issuer><samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></samlp:Status>{content}</samlp:Response>"#,
            uuid::Uuid::new_v4(),
            self.time(0),
        )
    }

    fn xmlsec(&self, files: &[(&str, &str)], arguments: &str) -> String {
        self.run_xmlsec(files, arguments).split_once("?>").unwrap().1.trim().to_owned()
    }

    fn run_xmlsec(&self, files: &[(&str, &str)], arguments: &str) -> String {
        let dir = tempfile::tempdir_in(&self.dir).unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(dir.path().join(name), text).unwrap());
        output(Command::new(tool("xmlsec1")).current_dir(dir.path()).args(arguments.split(' ')))
    }

    /// Signs the root of `xml`, an assertion or a response.
    pub fn signed(&self, xml: &str) -> String {
        let key = self.script().signs_with;
        self.signed_by(xml, key, SHA256)
    }

    pub fn signed_by(&self, xml: &str, key: usize, [method, digest]: [&str; 2]) -> String {
        let (id, c14n) = (between(xml, " ID=\"", "\""), "http://www.w3.org/2001/10/xml-exc-c14n#");
        let template = format!(
            r##"</saml:Issuer><ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm="{c14n}"/><ds:SignatureMethod Algorithm="{method}"/><ds:Reference URI="#{id}"><ds:Transforms><ds:Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/><ds:Transform Algorithm="{c14n}"/></ds:Transforms><ds:DigestMethod Algorithm="{digest}"/><ds:DigestValue/></ds:Reference></ds:SignedInfo><ds:SignatureValue/><ds:KeyInfo><ds:X509Data/></ds:KeyInfo></ds:Signature>"##
        );
        let files = [
            ("key", &*KEYS[key].pem),
            ("cert", &KEYS[key].certificate),
            ("xml", &xml.replacen("</saml:Issuer>", &template, 1)),
        ];
        self.xmlsec(&files, &format!("--sign --privkey-pem key,cert --id-attr:ID {ASSERTION_NS}:Assertion --id-attr:ID {PROTOCOL_NS}:Response xml"))
    }

    /// Fails unless the request is signed with the key of `certificate`.
    pub fn verify_request(&self, xml: &str, certificate: &str) {
        self.run_xmlsec(&[("cert", certificate), ("xml", xml)], &format!("--verify --enabled-key-data key-name --pubkey-cert-pem cert --id-attr:ID {PROTOCOL_NS}:AuthnRequest xml"));
    }

    /// `transport` is `rsa-oaep-mgf1p` or `rsa-1_5`.
    pub fn encrypted(&self, assertion: &str, certificate: &str, cipher: &str, transport: &str) -> String {
        let template = format!(
            r#"<xenc:EncryptedData xmlns:xenc="http://www.w3.org/2001/04/xmlenc#" Type="http://www.w3.org/2001/04/xmlenc#Element"><xenc:EncryptionMethod Algorithm="{cipher}"/><ds:KeyInfo xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><xenc:EncryptedKey><xenc:EncryptionMethod Algorithm="http://www.w3.org/2001/04/xmlenc#{transport}"/><ds:KeyInfo><ds:KeyName>ours</ds:KeyName></ds:KeyInfo><xenc:CipherData><xenc:CipherValue/></xenc:CipherData></xenc:EncryptedKey></ds:KeyInfo><xenc:CipherData><xenc:CipherValue/></xenc:CipherData></xenc:EncryptedData>"#
        );
        let files = [("cert", certificate), ("data", assertion), ("template", &template)];
        let data = self
            .xmlsec(&files, "--encrypt --pubkey-cert-pem:ours cert --session-key aes-256 --binary-data data template");
        format!("<saml:EncryptedAssertion>{data}</saml:EncryptedAssertion>")
    }
}
