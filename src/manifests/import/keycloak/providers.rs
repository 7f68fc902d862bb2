//! Keycloak's identity providers as SSOConfigs. Each is turned off, since the provider must first learn our URLs.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Losses;
use super::export::{Provider, Realm, is_real_secret};
use crate::manifests::import::draft::Draft;
use crate::manifests::import::names::Names;
use crate::model::provider::{Domain, SamlSettings};
use crate::model::{Email, Label};

pub fn write(realm: &Realm, draft: &mut Draft, losses: &mut Losses) {
    let mut names = Names::default();
    for provider in &realm.identity_providers {
        let (name, mut lost) = (names.of(&provider.alias), Losses::new());
        match protocol(provider) {
            Err(why) => lost.push(format!("left out: {why}")),
            Ok((protocol, mut settings)) => {
                if protocol != "saml" {
                    settings["clientSecretRef"] = client_secret(provider, &name, draft, &mut lost);
                }
                settings.as_object_mut().into_iter().for_each(|fields| fields.retain(|_, value| !value.is_null()));
                let domains = domains(realm, provider);
                let shown = provider.display_name.as_deref().and_then(|name| name.parse::<Label>().ok());
                let provisioning = provisioning(provider, protocol, !domains.is_empty());
                let spec = json!({ "displayName": shown, "enabled": false, protocol: settings, "domains": domains, "provisioning": provisioning });
                draft.add("SSOConfig", &name, spec);
                lost.push(format!(
                    "the SSOConfig {name} is turned off: register its status.urls at the provider, check its domains, and remove `enabled: false`"
                ));
            }
        }
        let mappers =
            realm.identity_provider_mappers.iter().filter(|mapper| mapper["identityProviderAlias"] == *provider.alias);
        lost.extend(
            mappers
                .map(|mapper| format!("the mapper {} is not carried over; see provisioning.mappings", mapper["name"])),
        );
        losses.extend(lost.iter().map(|loss| format!("provider {}: {loss}", provider.alias)));
    }
}

impl Provider {
    fn setting(&self, name: &str) -> Option<&str> {
        self.config.get(name)?.as_str().filter(|text| !text.is_empty())
    }
}

fn protocol(provider: &Provider) -> Result<(&'static str, Value), String> {
    let needed = |name: &str| provider.setting(name).ok_or_else(|| format!("it has no {name}"));
    Ok(match provider.provider_id.as_str() {
        "oidc" | "keycloak-oidc" => {
            let scopes: Option<BTreeSet<&str>> = provider
                .setting("defaultScope")
                .map(|scopes| scopes.split_whitespace().chain(["email", "profile"]).collect());
            ("oidc", json!({ "issuer": needed("issuer")?, "clientID": needed("clientId")?, "scopes": scopes }))
        }
        "google" => ("google", json!({ "clientID": needed("clientId")? })),
        "github" => ("github", json!({ "clientID": needed("clientId")?, "baseURL": provider.setting("baseUrl") })),
        "saml" => {
            let mut saml = json!({
                "entityID": provider.setting("entityId"),
                "requireEncryption": provider.setting("wantAssertionsEncrypted").filter(|set| *set == "true").map(|_| true),
                "attributes": provider.setting("principalAttribute").map(|name| json!({ "subject": name })),
            });
            match provider.setting("metadataDescriptorUrl") {
                Some(url) => saml["metadataURL"] = url.into(),
                None => {
                    let certificates = needed("signingCertificate")?.split(',');
                    let metadata = SamlSettings::metadata_of(
                        needed("idpEntityId")?,
                        needed("singleSignOnServiceUrl")?,
                        certificates,
                    );
                    saml["metadata"] = metadata.map_err(|failure| failure.message)?.into();
                }
            }
            ("saml", saml)
        }
        other => return Err(format!("the type {other} is not carried over; declare it as oidc if it speaks that")),
    })
}

fn client_secret(provider: &Provider, name: &str, draft: &mut Draft, lost: &mut Losses) -> Value {
    let secret = format!("{name}.sso");
    match provider.setting("clientSecret").filter(|text| is_real_secret(text)) {
        Some(value) => draft.secret(&secret, "client-secret", value),
        None => {
            lost.push(format!("the export lacks the client secret; put it in the Secret {secret} as client-secret"))
        }
    }
    json!({ "name": secret, "key": "client-secret" })
}

/// Those of the people who were linked to the provider, who will find their accounts again by email address.
fn domains(realm: &Realm, provider: &Provider) -> BTreeSet<String> {
    let is_link = |link: &Value| link["identityProvider"] == *provider.alias;
    let linked = realm.users.iter().filter(|user| user.federated_identities.iter().any(is_link));
    let addresses = linked.filter_map(|user| user.email.as_deref()?.parse::<Email>().ok());
    addresses
        .map(|email| Domain::of(&email).as_str().to_owned())
        .collect::<BTreeSet<_>>()
        .into_iter()
        .take(256)
        .collect()
}

fn provisioning(provider: &Provider, protocol: &str, has_domains: bool) -> Value {
    // At Google and GitHub, a domain such as gmail.com would let in everyone.
    let mut provisioning = json!({ "createAccounts": matches!(protocol, "oidc" | "saml") && !provider.link_only });
    if has_domains {
        provisioning["linkByEmail"] = true.into();
        provisioning["trustEmail"] = (provider.trust_email && protocol == "oidc").into();
    }
    provisioning
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::manifests::import::{KeycloakOptions, from_keycloak};

    #[test]
    fn providers_become_resources_that_are_turned_off() {
        let provider = |alias: &str, kind: &str, config| json!({ "alias": alias, "providerId": kind, "trustEmail": true, "config": config });
        let realm = json!({
            "realm": "shop", "enabled": true,
            "users": [{ "username": "ann", "email": "ann@corp.example", "federatedIdentities": [{ "identityProvider": "Corp ID" }] }],
            "identityProviders": [
                provider("Corp ID", "oidc", json!({ "issuer": "https://id.invalid/", "clientId": "a", "clientSecret": "s3cret" })),
                provider("hub", "github", json!({ "clientId": "b", "clientSecret": "**********" })),
                provider("fed", "saml", json!({ "metadataDescriptorUrl": "https://id.invalid/metadata", "wantAssertionsEncrypted": "true" })),
                provider("broken", "saml", json!({ "idpEntityId": "x", "singleSignOnServiceUrl": "https://id.invalid/", "signingCertificate": "x" })),
                provider("face", "facebook", json!({})),
            ],
            "identityProviderMappers": [{ "name": "admins", "identityProviderAlias": "fed" }],
        });
        let file = tempfile::Builder::new().suffix(".json").tempfile().unwrap();
        std::fs::write(&file, realm.to_string()).unwrap();
        let options = KeycloakOptions { realm: None, tenant: None, namespace: None, admin_email: None };
        let draft = from_keycloak(&[file.path().to_owned()], options).unwrap();
        let of_kind = |kind: &str| draft.objects.iter().filter(|object| object["kind"] == kind).collect::<Vec<_>>();
        let [corp, hub, fed] = of_kind("SSOConfig")[..] else { panic!("{:?}", draft.objects) };
        let expected = json!({
            "tenant": "shop", "enabled": false, "domains": ["corp.example"],
            "oidc": { "issuer": "https://id.invalid/", "clientID": "a", "clientSecretRef": { "name": "corp-id.sso", "key": "client-secret" } },
            "provisioning": { "createAccounts": true, "linkByEmail": true, "trustEmail": true },
        });
        assert_eq!(corp["spec"], expected);
        assert_eq!(hub["spec"]["provisioning"], json!({ "createAccounts": false }));
        assert_eq!(
            fed["spec"]["saml"],
            json!({ "metadataURL": "https://id.invalid/metadata", "requireEncryption": true })
        );
        assert_eq!(
            of_kind("Secret").iter().map(|secret| &secret["stringData"]["client-secret"]).collect::<Vec<_>>(),
            ["s3cret"]
        );
        let said = draft.problems.iter().map(ToString::to_string).collect::<String>();
        for words in
            ["hub: the export lacks the client secret", "broken: left out", "face: left out", "mapper \"admins\""]
        {
            assert!(said.contains(words) && !said.contains("error"), "{said}");
        }
    }
}
