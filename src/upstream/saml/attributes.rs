//! What a verified assertion says of the person.

use std::collections::BTreeMap;

use risaml::xml::dom::Node;

use super::below;
use crate::model::provider::Profile;
use crate::model::provider::settings::Attributes;
use crate::model::{Label, Time};
use crate::upstream::{Failure, Result};

const EMAIL: &[&str] = &[
    "email",
    "mail",
    "urn:oid:0.9.2342.19200300.100.1.3",
    "urn:oid:1.2.840.113549.1.9.1",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/emailaddress",
];
const NAME: &[&str] = &[
    "displayName",
    "urn:oid:2.16.840.1.113730.3.1.241",
    "http://schemas.microsoft.com/identity/claims/displayname",
    "name",
];
const USERNAME: &[&str] = &["username", "uid", "urn:oid:0.9.2342.19200300.100.1.1"];
const GIVEN_NAME: &[&str] = &[
    "givenName",
    "firstName",
    "firstname",
    "first_name",
    "urn:oid:2.5.4.42",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname",
];
const FAMILY_NAME: &[&str] = &[
    "sn",
    "surname",
    "lastName",
    "lastname",
    "last_name",
    "urn:oid:2.5.4.4",
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname",
];
/// The authentication contexts that mean more than one factor.
const MFA_CONTEXTS: &[&str] = &[
    "https://refeds.org/profile/mfa",
    "http://schemas.microsoft.com/claims/multipleauthn",
    "urn:oasis:names:tc:SAML:2.0:ac:classes:MobileTwoFactorContract",
    "urn:oasis:names:tc:SAML:2.0:ac:classes:MobileTwoFactorUnregistered",
];
/// Entra ID names a password as the context, and all methods in this attribute.
const ENTRA_METHODS: &str = "http://schemas.microsoft.com/claims/authnmethodsreferences";
const GROUPS: &[&str] = &["groups", "memberOf", "urn:oid:1.3.6.1.4.1.5923.1.5.1.1", ENTRA_GROUPS];
const ENTRA_GROUPS: &str = "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups";
/// Entra ID sends this in place of the groups when they are many.
const ENTRA_GROUPS_LINK: &str = "http://schemas.microsoft.com/claims/groups.link";

/// An attribute may stand several times, with a value each.
fn values(assertion: &Node, name: &str) -> Vec<String> {
    let is_named = |attribute: &&Node| [attribute.attr("Name"), attribute.attr("FriendlyName")].contains(&Some(name));
    let attributes = below(assertion, &["AttributeStatement", "Attribute"]).into_iter().filter(is_named);
    let texts = attributes.flat_map(|attribute| below(attribute, &["AttributeValue"])).map(|value| value.text.trim());
    texts.filter(|text| !text.is_empty()).map(str::to_owned).collect()
}

/// The values of the chosen attribute, or else of the first of the usual ones that is there.
fn read(assertion: &Node, chosen: &Option<Label>, usual: &[&str]) -> Vec<String> {
    match chosen {
        Some(name) => values(assertion, name.as_str()),
        None => usual.iter().map(|name| values(assertion, name)).find(|found| !found.is_empty()).unwrap_or_default(),
    }
}

pub fn groups_left_out(attributes: &Attributes, assertion: &Node) -> bool {
    read(assertion, &attributes.groups, GROUPS).is_empty() && !values(assertion, ENTRA_GROUPS_LINK).is_empty()
}

pub fn profile(attributes: &Attributes, issuer: &str, assertion: &Node) -> Result<Profile> {
    let first = |chosen, usual| read(assertion, chosen, usual).into_iter().next();
    let is_lasting = |id: &&Node| id.attr("Format").is_none_or(|format| !format.ends_with(":transient"));
    let name_id =
        below(assertion, &["Subject", "NameID"]).into_iter().find(is_lasting).map(|id| id.text.trim().to_owned());
    let subject = match &attributes.subject {
        Some(name) => first(&attributes.subject, &[]).ok_or_else(|| format!("The assertion has no attribute {name}.")),
        None => name_id.clone().ok_or_else(|| {
            "The NameID is transient. Have the provider send a persistent one, or set saml.attributes.subject."
                .to_owned()
        }),
    };
    let mut claims = BTreeMap::from_iter(name_id.clone().map(|id| ("NameID".to_owned(), vec![id])));
    for attribute in below(assertion, &["AttributeStatement", "Attribute"]) {
        for name in ["Name", "FriendlyName"].into_iter().filter_map(|key| attribute.attr(key)) {
            let texts = below(attribute, &["AttributeValue"]).into_iter().map(|value| value.text.trim().to_owned());
            claims.entry(name.to_owned()).or_default().extend(texts);
        }
    }
    let address = name_id.filter(|id| attributes.email.is_none() && id.contains('@'));
    let times = |name| {
        below(assertion, &["AuthnStatement"]).into_iter().filter_map(move |said| said.attr(name)?.parse::<Time>().ok())
    };
    let contexts = below(assertion, &["AuthnStatement", "AuthnContext", "AuthnContextClassRef"]);
    let mut methods =
        contexts.iter().map(|context| context.text.trim().to_owned()).chain(values(assertion, ENTRA_METHODS));
    Ok(Profile {
        email_is_foreign: false,
        authenticated_at: times("AuthnInstant").max(),
        ends_by: times("SessionNotOnOrAfter").min(),
        used_mfa: methods.any(|method| MFA_CONTEXTS.contains(&method.as_str())),
        username: first(&attributes.username, USERNAME),
        given_name: first(&attributes.given_name, GIVEN_NAME),
        family_name: first(&attributes.family_name, FAMILY_NAME),
        picture: None,
        claims,
        issuer: issuer.to_owned(),
        subject: subject.map_err(Failure::refused)?,
        email: first(&attributes.email, EMAIL).or(address),
        // SAML has no word for it: the provider has signed the email address.
        email_verified: true,
        name: first(&attributes.name, NAME),
        groups: read(assertion, &attributes.groups, GROUPS).into_iter().collect(),
    })
}
