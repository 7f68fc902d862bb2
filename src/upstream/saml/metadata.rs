//! A provider's metadata, cut down to what logins need.

use risaml::constants::Binding;
use risaml::crypto::keys::load_certificate;
use risaml::metadata::{Endpoint, IdpMetadataConfig, try_generate_idp_metadata};
use risaml::xml::dom::Node;
use risaml::{IdpDescriptor, MetadataTrustPolicy, SamlError};

use super::{below, children, parse};
use crate::model::Time;
use crate::model::provider::SamlSettings;
use crate::model::provider::fields::parse_web_url;
use crate::upstream::{Failure, Outbound, Result, excerpt};

const MOST_CERTIFICATES: usize = 16;

pub struct Metadata {
    pub(super) entity_id: String,
    pub(in crate::upstream) sign_on_url: String,
    /// Whether that URL has the HTTP-POST binding, for lack of one with HTTP-Redirect.
    pub(in crate::upstream) takes_only_post: bool,
    pub(super) certificates: Vec<String>,
    pub(super) attributes: Vec<String>,
    valid_until: Option<Time>,
}

fn flawed(why: impl std::fmt::Display) -> Failure {
    Failure::invalid(format!("The provider's metadata {why}."))
}

/// An entity that is an identity provider, with the earliest `validUntil` on the way down to it.
struct Candidate<'a> {
    entity_id: &'a str,
    role: &'a Node,
    valid_until: Option<Time>,
}

fn collect<'a>(node: &'a Node, entity: Option<&'a str>, end: Option<Time>, found: &mut Vec<Candidate<'a>>) {
    // An end that cannot be read counts as past.
    let own_end = node
        .attr("validUntil")
        .map(|text| text.parse().or_else(|_| format!("{text}Z").parse()).unwrap_or(Time::from_millis(0)));
    let valid_until = end.into_iter().chain(own_end).min();
    let speaks_saml_2 = node.attr("protocolSupportEnumeration").is_none_or(|protocols| protocols.contains("SAML:2.0"));
    match (node.local_name.as_str(), entity) {
        ("EntitiesDescriptor" | "EntityDescriptor", None) => {
            node.children.iter().for_each(|child| collect(child, node.attr("entityID"), valid_until, found));
        }
        ("IDPSSODescriptor", Some(entity_id)) if speaks_saml_2 => {
            found.push(Candidate { entity_id, role: node, valid_until })
        }
        _ => {}
    }
}

fn written(entity_id: &str, sign_on_url: &str, signing_certs: Vec<String>) -> Result<String, SamlError> {
    try_generate_idp_metadata(&IdpMetadataConfig {
        entity_id: entity_id.to_owned(),
        signing_certs,
        single_sign_on_service: vec![Endpoint::new(Binding::Redirect, sign_on_url)],
        ..IdpMetadataConfig::default()
    })
}

impl SamlSettings {
    /// Metadata for a provider of which only the parts are known.
    pub fn metadata_of<'a>(
        entity_id: &str,
        sign_on_url: &str,
        certificates: impl Iterator<Item = &'a str>,
    ) -> Result<String> {
        let xml =
            written(entity_id, sign_on_url, certificates.map(str::to_owned).collect()).map_err(super::unusable)?;
        Metadata::read(xml.as_bytes(), None).map(|_| xml)
    }

    pub fn check_given_metadata(&self) -> Result<()> {
        self.metadata
            .iter()
            .try_for_each(|xml| Metadata::read(xml.as_bytes(), self.provider_entity_id.as_deref()).map(drop))
    }
}

impl Metadata {
    pub async fn fetch(outbound: &Outbound, settings: &SamlSettings) -> Result<Self> {
        let wanted = settings.provider_entity_id.as_deref();
        match &settings.metadata_url {
            Some(url) => Self::read(&outbound.get(url.as_str()).await?.success()?.body, wanted),
            None => Self::read(settings.metadata.as_deref().unwrap_or_default().as_bytes(), wanted),
        }
    }

    fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Self> {
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        let root = parse(text.trim_start()).map_err(|error| match error.to_string() {
            why if why.contains("DOCTYPE") => flawed("has a DTD, which is not allowed; it may be a web page"),
            why if why.contains("LIMIT") => flawed("is too large, or nested too deeply"),
            _ => flawed("is not XML"),
        })?;
        let mut found = Vec::new();
        collect(&root, None, None, &mut found);
        found.retain(|candidate| wanted.is_none_or(|wanted| wanted == candidate.entity_id));
        match (&found[..], wanted) {
            ([one], _) => Self::of(one),
            ([], None) => Err(flawed("describes no SAML 2.0 identity provider")),
            ([], Some(wanted)) => Err(flawed(format!("describes no identity provider {wanted}"))),
            _ => Err(flawed("describes several identity providers: name one as saml.providerEntityID")),
        }
    }

    fn of(&Candidate { entity_id, role, valid_until }: &Candidate<'_>) -> Result<Self> {
        let url_for = |binding: Binding| {
            let service =
                children(role, "SingleSignOnService").find(|service| service.attr("Binding") == Some(binding.urn()));
            service?.attr("Location").filter(|url| parse_web_url(url).is_some())
        };
        let redirect_url = url_for(Binding::Redirect);
        let url = redirect_url.or_else(|| url_for(Binding::Post));
        let url = url
            .ok_or_else(|| flawed("has no http(s) SingleSignOnService with the HTTP-Redirect or HTTP-POST binding"))?;
        let certificates: Vec<String> = children(role, "KeyDescriptor")
            .filter(|key| key.attr("use").is_none_or(|purpose| purpose == "signing"))
            .flat_map(|key| below(key, &["KeyInfo", "X509Data", "X509Certificate"]))
            .map(|certificate| certificate.text.split_whitespace().collect::<String>())
            .take(MOST_CERTIFICATES)
            .filter(|certificate| load_certificate(certificate).is_ok())
            .collect();
        if certificates.is_empty() {
            return Err(flawed("has no usable certificate for signatures"));
        }
        let attributes = children(role, "Attribute").filter_map(|attribute| attribute.attr("Name")).take(100);
        Ok(Self {
            entity_id: entity_id.to_owned(),
            sign_on_url: url.to_owned(),
            takes_only_post: redirect_url.is_none(),
            certificates,
            attributes: attributes.map(excerpt).collect(),
            valid_until,
        })
    }

    pub fn check_valid_at(&self, now: Time) -> Result<()> {
        self.valid_until.filter(|end| *end <= now).map_or(Ok(()), |end| Err(flawed(format!("was valid until {end}"))))
    }

    /// The library reads only a lone entity, so it is given one. The trust comes from TLS, or from the manifest.
    pub(super) fn descriptor(&self) -> Result<IdpDescriptor, SamlError> {
        let xml = written(&self.entity_id, &self.sign_on_url, self.certificates.clone())?;
        IdpDescriptor::from_metadata_xml(&xml, MetadataTrustPolicy::UnsignedForCompatibility)
    }
}
