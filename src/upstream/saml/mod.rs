//! SAML 2.0, as a service provider. No other module names risaml, which does all XML signing and encryption.

mod attributes;
mod encryption;
mod key_pair;
mod metadata;
mod response;

use base64::prelude::{BASE64_STANDARD, Engine};
use risaml::binding::{append_signature, build_redirect_octet, xml_escape};
use risaml::constants::ParserType;
use risaml::constants::signature_algorithm::RSA_SHA256;
use risaml::xml::XmlLimits;
use risaml::xml::dom::{self, Node};
use risaml::{
    AcsEndpoint, CertificatePem, Credentials, EntityId, PrivateKeyPem, Saml, SamlError, Sp, SpConfig,
    SpValidationPolicy, XmlEncryptionPolicy, XmlPolicy,
};

use super::{Failure, Result, excerpt};
use crate::model::Time;
use crate::model::provider::{Findings, SamlSettings};

pub use key_pair::KeyPair;
pub use metadata::Metadata;
pub use response::Assertion;

/// Tenantry's side of the trust with one provider.
pub struct ServiceProvider {
    pub settings: SamlSettings,
    key_pair: KeyPair,
    entity_id: String,
    acs_url: String,
}

fn limits() -> XmlLimits {
    XmlLimits { max_bytes: 2 << 20, max_depth: 48, ..XmlLimits::default() }
}

/// Refuses a DTD.
fn parse(xml: &str) -> Result<Node, SamlError> {
    dom::parse_with_limits(xml, limits()).map(|document| document.root)
}

fn children<'a>(node: &'a Node, name: &'a str) -> impl Iterator<Item = &'a Node> {
    node.children.iter().filter(move |child| child.local_name == name)
}

/// Every element at `path` below `node`.
fn below<'a>(node: &'a Node, path: &[&'a str]) -> Vec<&'a Node> {
    path.iter().fold(vec![node], |nodes, name| nodes.into_iter().flat_map(|node| children(node, name)).collect())
}

fn unusable(error: SamlError) -> Failure {
    Failure::invalid(format!("The SAML settings cannot be used: {}.", excerpt(&error.to_string())))
}

impl ServiceProvider {
    pub fn new(settings: &SamlSettings, key_pair: KeyPair, base_url: &str) -> Self {
        let entity_id = settings.entity_id.clone().unwrap_or_else(|| format!("{base_url}/metadata"));
        Self { settings: settings.clone(), key_pair, entity_id, acs_url: format!("{base_url}/acs") }
    }

    fn party(&self, validation: SpValidationPolicy, decrypts: bool) -> Result<Saml<Sp>, SamlError> {
        let (key, certificate) = (self.key_pair.key.expose(), &self.key_pair.certificate);
        let credentials = Credentials {
            signing_key: Some(PrivateKeyPem::new(key)),
            signing_certificate: Some(CertificatePem::new(certificate)),
            decryption_key: decrypts.then(|| PrivateKeyPem::new(key)),
            encryption_certificate: decrypts.then(|| CertificatePem::new(certificate)),
            ..Credentials::default()
        };
        let encryption = if decrypts { XmlEncryptionPolicy::encrypt_assertions() } else { Default::default() };
        let config = SpConfig::builder(EntityId::try_new(&self.entity_id)?)
            .acs_endpoint(AcsEndpoint::post(&self.acs_url)?)
            .credentials(credentials)
            .validation(validation)
            .xml(XmlPolicy { limits: limits(), encryption, ..XmlPolicy::default() });
        Saml::sp(config.build()?)
    }

    pub fn metadata(&self) -> Result<String> {
        let party = self.party(SpValidationPolicy::strict(), self.settings.require_encryption);
        Ok(party.map_err(unusable)?.metadata_xml().to_owned())
    }

    pub fn findings(&self, provider: &Metadata) -> Findings {
        let theirs = provider.certificates.iter().filter_map(|text| key_pair::describe("provider", text));
        Findings {
            issuer: excerpt(&provider.entity_id),
            endpoints: [("singleSignOn".to_owned(), excerpt(&provider.sign_on_url))].into(),
            claims: provider.attributes.clone(),
            certificates: theirs.chain(key_pair::describe("tenantry", &self.key_pair.certificate)).collect(),
            ..Findings::default()
        }
    }

    /// The library's own request would take the time from the system's clock, and it refuses to sign for a provider that
    /// does not insist on it.
    fn request(&self, provider: &Metadata, id: &str, afresh: bool, now: Time) -> String {
        let [destination, acs, issuer] =
            [&provider.sign_on_url, &self.acs_url, &self.entity_id].map(|text| xml_escape(text));
        let issued = Time::from_millis(now.seconds() * 1000);
        format!(
            "<samlp:AuthnRequest xmlns:samlp=\"urn:oasis:names:tc:SAML:2.0:protocol\" \
             xmlns:saml=\"urn:oasis:names:tc:SAML:2.0:assertion\" ID=\"{id}\" Version=\"2.0\" IssueInstant=\"{issued}\" \
             ForceAuthn=\"{afresh}\" Destination=\"{destination}\" AssertionConsumerServiceURL=\"{acs}\" \
             ProtocolBinding=\"urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST\">\
             <saml:Issuer>{issuer}</saml:Issuer></samlp:AuthnRequest>"
        )
    }

    /// A signed request in the POST binding.
    pub fn posted_request(&self, provider: &Metadata, id: &str, afresh: bool, now: Time) -> Result<String> {
        Ok(BASE64_STANDARD.encode(self.key_pair.sign_xml(&self.request(provider, id, afresh, now)).map_err(unusable)?))
    }

    /// A signed request in the redirect binding.
    pub fn request_url(
        &self,
        provider: &Metadata,
        id: &str,
        relay_state: &str,
        afresh: bool,
        now: Time,
    ) -> Result<String> {
        let xml = self.request(provider, id, afresh, now);
        let query =
            build_redirect_octet(ParserType::SamlRequest, &xml, Some(relay_state), RSA_SHA256).map_err(unusable)?;
        Ok(append_signature(&provider.sign_on_url, &query, &self.key_pair.sign(&query).map_err(unusable)?))
    }
}
