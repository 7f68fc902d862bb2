//! Keycloak's OpenID Connect clients as OIDCClients, with the same ids and secrets.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::Losses;
use super::export::{Client, Realm, ScopeMapping, is_real_secret, text_of};
use super::roles::{RoleMap, is_built_in_client};
use crate::manifests::import::draft::Draft;
use crate::manifests::import::names::Names;
use crate::model::provider::WebUrl;
use crate::model::{Audience, ClientId, IdentityScope, KeySet, Label, RedirectUri, SigningAlgorithm, check_claim_name};

pub fn write(realm: &Realm, roles: &RoleMap, draft: &mut Draft, losses: &mut Losses) {
    let (mut names, mut secrets) = (Names::avoiding([draft.admin_secret()]), BTreeSet::new());
    let mut has_any = false;
    for client in
        realm.clients.iter().filter(|client| !is_built_in_client(&client.client_id) && realm.enabled != Some(false))
    {
        let mut lost = Losses::new();
        match spec(realm, roles, client, &mut lost) {
            Err(why) => lost = vec![format!("left out: {why}")],
            Ok(mut spec) => {
                let name = names.of(&client.client_id);
                if !client.public_client && spec["jwks"].is_null() && spec["jwksURL"].is_null() {
                    match usable_secret(client, &mut secrets) {
                        Ok(value) => {
                            let secret = format!("{name}.client");
                            draft.secret(&secret, "client-secret", value);
                            spec["importFrom"] = json!({ "name": secret, "key": "client-secret" });
                        }
                        Err(why) => lost.push(format!("gets a new secret, in the Secret {name}: {why}")),
                    }
                }
                draft.add("OIDCClient", &name, spec);
                has_any = true;
            }
        }
        losses.extend(lost.iter().map(|loss| format!("client {}: {loss}", client.client_id)));
    }
    if has_any && !roles.catalogue().is_empty() {
        losses.push(
            "tokens have no realm_access or resource_access: apps find the roles in the claim permissions".into(),
        );
    }
}

impl Client {
    fn attribute(&self, name: &str) -> Option<String> {
        self.attributes.get(name).map(text_of).filter(|text| !text.is_empty())
    }

    fn is_on(&self, attribute: &str) -> bool {
        self.attribute(attribute).is_some_and(|text| text == "true")
    }
}

fn usable_secret<'a>(client: &'a Client, taken: &mut BTreeSet<&'a str>) -> Result<&'a str, &'static str> {
    let secret = client.secret.as_deref().filter(|text| is_real_secret(text)).ok_or("the export lacks the old one")?;
    if !(16..=512).contains(&secret.len()) || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("the old one is not 16 to 512 ASCII characters with no spaces");
    }
    if taken.insert(secret) { Ok(secret) } else { Err("another client has the same one") }
}

fn spec(realm: &Realm, roles: &RoleMap, client: &Client, lost: &mut Losses) -> Result<Value, String> {
    if client.enabled == Some(false) {
        return Err("it is disabled".into());
    }
    if client.protocol.as_deref() == Some("saml") {
        return Err("it uses SAML, and Tenantry offers only OpenID Connect to apps".into());
    }
    let client_id: ClientId = client.client_id.parse().map_err(|why| format!("{why}"))?;
    let has_logins = client.standard_flow_enabled != Some(false) && !client.bearer_only;
    let redirect_uris =
        if has_logins { uris(client, client.redirect_uris.iter().map(String::as_str), lost) } else { BTreeSet::new() };
    let after_logout = client.attribute("post.logout.redirect.uris").unwrap_or_else(|| "+".into());
    let mut logout_uris = uris(client, after_logout.split("##").filter(|uri| !["+", "-"].contains(uri)), lost);
    logout_uris.extend(redirect_uris.iter().filter(|_| after_logout.split("##").any(|uri| uri == "+")).cloned());

    // A service account that is disabled gets no tokens.
    let service_account =
        realm.users.iter().find(|user| user.service_account_client_id.as_ref() == Some(&client.client_id));
    let has_own_tokens =
        client.service_accounts_enabled && !client.public_client && service_account.is_none_or(|user| user.enabled);
    let has_devices = client.is_on("oauth2.device.authorization.grant.enabled");
    let has_people = !redirect_uris.is_empty() || has_devices;
    let refreshes = has_people && client.attribute("use.refresh.tokens").is_none_or(|text| text != "false");
    let grants = [
        ("authorization_code", !redirect_uris.is_empty()),
        ("refresh_token", refreshes),
        ("client_credentials", has_own_tokens),
        ("device_code", has_devices),
    ];
    let mut grants: Vec<&str> = grants.into_iter().filter(|(_, is_on)| *is_on).map(|(grant, _)| grant).collect();
    if grants.is_empty() && client.public_client {
        return Err("it has no usable redirect URI, and no other way to log in".into());
    } else if grants.is_empty() {
        // It can never have a refresh token, so all that it can do is to introspect.
        grants.push("refresh_token");
    }

    let shows_roles =
        client.default_client_scopes.as_ref().is_none_or(|scopes| scopes.iter().any(|scope| scope == "roles"));
    let in_scope = roles_in_scope(realm, roles, client);
    let permissions =
        match (has_own_tokens, service_account) {
            _ if !shows_roles || roles.catalogue().is_empty() => BTreeSet::new(),
            // The client's own tokens get all its permissions, so those must be no more than its service account's.
            (true, Some(user)) => {
                let held = roles.permissions(&user.realm_roles, &user.client_roles);
                lost.extend(has_people.then(|| {
                    "people's tokens get only those of their roles that its service account has too".to_owned()
                }));
                in_scope.map_or(held.clone(), |in_scope| &held & &in_scope)
            }
            (false, _) if has_people => in_scope.unwrap_or_else(|| ["*".to_owned()].into()),
            _ => BTreeSet::new(),
        };
    let default_scopes = identity_scopes(&client.default_client_scopes, &["profile", "email"]);
    let optional_scopes = identity_scopes(&client.optional_client_scopes, &["address", "phone", "offline_access"]);
    let scopes: BTreeSet<&str> = default_scopes.iter().chain(&optional_scopes).copied().chain(["openid"]).collect();
    let with_permissions = |scopes: BTreeSet<&'static str>| {
        scopes.into_iter().map(str::to_owned).chain(permissions.clone()).collect::<Vec<_>>()
    };

    let mut spec = json!({
        "clientID": client_id,
        "displayName": client.name.as_deref().filter(|name| !name.starts_with("${")).and_then(|name| name.parse::<Label>().ok()),
        "public": client.public_client.then_some(true),
        "grantTypes": grants,
        "redirectURIs": redirect_uris,
        "postLogoutRedirectURIs": logout_uris,
        "backchannelLogoutURI": client.attribute("backchannel.logout.url").and_then(|url| absolute(client, &url).parse::<WebUrl>().ok()),
        "scopes": with_permissions(scopes),
        "defaultScopes": with_permissions(default_scopes),
        "signingAlgorithm": algorithm(realm, client, "id.token.signed.response.alg", lost),
        "accessTokenAlgorithm": algorithm(realm, client, "access.token.signed.response.alg", lost),
        "accessTokenType": if client.is_on("access.token.header.type.rfc9068") { "at+jwt" } else { "JWT" },
    });
    add_keys(client, &mut spec)?;
    add_mappers(client, &mut spec, lost);
    for (is_on, what) in [
        (client.implicit_flow_enabled, "the implicit flow"),
        (client.direct_access_grants_enabled, "the password grant (direct access)"),
        (client.consent_required, "the consent screen"),
        (client.attribute("frontchannel.logout.url").is_some(), "front-channel logout"),
        (
            !client.authentication_flow_binding_overrides.is_empty() || client.attribute("minimum.acr.value").is_some(),
            "its own login flow or level, which may have kept people out (see requireMFA and requiredPermission),",
        ),
    ] {
        lost.extend(is_on.then(|| format!("{what} is not carried over")));
    }
    Ok(spec)
}

/// The permissions for the roles that the client's tokens may have. `None` if it has full scope.
fn roles_in_scope(realm: &Realm, roles: &RoleMap, client: &Client) -> Option<BTreeSet<String>> {
    if client.full_scope_allowed.unwrap_or(!client.consent_required) {
        return None;
    }
    let mapped = |mappings: &[ScopeMapping]| -> Vec<String> {
        mappings
            .iter()
            .filter(|mapping| mapping.client == client.client_id)
            .flat_map(|mapping| mapping.roles.clone())
            .collect()
    };
    let mut of_clients: BTreeMap<_, _> =
        realm.client_scope_mappings.iter().map(|(owner, mappings)| (owner.clone(), mapped(mappings))).collect();
    let own = realm.roles.client.get(&client.client_id).into_iter().flatten();
    of_clients.insert(client.client_id.clone(), own.map(|role| role.name.clone()).collect());
    Some(roles.permissions(&mapped(&realm.scope_mappings), &of_clients))
}

/// A client that lists no scopes has those of a new realm.
fn identity_scopes(listed: &Option<Vec<String>>, usual: &[&'static str]) -> BTreeSet<&'static str> {
    match listed {
        Some(listed) => listed.iter().filter_map(|scope| scope.parse().ok()).map(IdentityScope::as_str).collect(),
        None => usual.iter().copied().collect(),
    }
}

fn absolute(client: &Client, uri: &str) -> String {
    if uri.starts_with('/') { format!("{}{uri}", client.root_url.trim_end_matches('/')) } else { uri.to_owned() }
}

/// Of a pattern that ends in `*`, only its start is kept.
fn uris<'a>(client: &Client, patterns: impl Iterator<Item = &'a str>, lost: &mut Losses) -> BTreeSet<String> {
    let mut exact = BTreeSet::new();
    for pattern in patterns.filter(|pattern| !pattern.is_empty()) {
        let whole = absolute(client, pattern);
        match whole.strip_suffix('*').map_or(&*whole, |start| start.trim_end_matches(':')).parse::<RedirectUri>() {
            Ok(uri) => {
                if uri.as_str() != whole {
                    lost.push(format!(
                        "{whole} becomes just {uri}: URIs are compared exactly, so add the one that the app sends"
                    ));
                }
                exact.insert(uri.to_string());
            }
            Err(_) => lost.push(format!("the URI {pattern} is not carried over: add the exact one that the app sends")),
        }
    }
    exact
}

fn algorithm(realm: &Realm, client: &Client, attribute: &str, lost: &mut Losses) -> SigningAlgorithm {
    let name =
        client.attribute(attribute).or(realm.default_signature_algorithm.clone().filter(|name| !name.is_empty()));
    name.map_or(SigningAlgorithm::Rs256, |name| {
        name.parse().unwrap_or_else(|_| {
            lost.push(format!("its tokens are signed with RS256, and not with {name}"));
            SigningAlgorithm::Rs256
        })
    })
}

fn add_keys(client: &Client, spec: &mut Value) -> Result<(), String> {
    match client.client_authenticator_type.as_deref().filter(|_| !client.public_client) {
        None | Some("client-secret") => {}
        Some("client-jwt") if client.is_on("use.jwks.url") => {
            spec["jwksURL"] =
                json!(client.attribute("jwks.url").map(|url| absolute(client, &url)).ok_or("it has no JWKS URL")?)
        }
        Some("client-jwt") => {
            let keys = client.attribute("jwks.string").and_then(|text| serde_json::from_str::<KeySet>(&text).ok());
            spec["jwks"] = json!(keys.ok_or("its key is not a JWKS; declare it with jwks or jwksURL")?);
        }
        Some(other) => return Err(format!("it authenticates with {other}; declare it with a secret or with jwks")),
    }
    Ok(())
}

/// Audiences, and claims from users' attributes.
fn add_mappers(client: &Client, spec: &mut Value, lost: &mut Losses) {
    let (mut audiences, mut claims) = (Vec::<Audience>::new(), BTreeMap::new());
    for mapper in &client.protocol_mappers {
        let setting = |name: &str| mapper["config"][name].as_str().filter(|text| !text.is_empty());
        let audience = setting("included.client.audience")
            .or(setting("included.custom.audience"))
            .and_then(|text| text.parse().ok());
        let audience = audience.filter(|_| setting("access.token.claim") == Some("true"));
        let claim = setting("claim.name").filter(|name| check_claim_name(name).is_ok() && !name.contains('.'));
        match (mapper["protocolMapper"].as_str().unwrap_or_default(), audience, claim.zip(setting("user.attribute"))) {
            ("oidc-audience-mapper", Some(audience), _) => audiences.push(audience),
            ("oidc-usermodel-attribute-mapper", _, Some((claim, attribute))) => drop(claims.insert(claim, attribute)),
            ("oidc-group-membership-mapper", ..) if setting("claim.name") == Some("groups") => {
                for field in ["scopes", "defaultScopes"] {
                    spec[field]
                        .as_array_mut()
                        .into_iter()
                        .filter(|scopes| !scopes.contains(&json!("groups")))
                        .for_each(|scopes| scopes.push("groups".into()));
                }
                lost.push(
                    "the claim groups has the names of the TenantGroups, such as staff-support for /Staff/Support"
                        .into(),
                );
            }
            // Keycloak adds these to every service account.
            ("oidc-usersessionmodel-note-mapper", ..) => {}
            _ => lost.push(format!("the mapper {} is not carried over", mapper["name"])),
        }
    }
    if audiences.len() > 1 {
        lost.push(format!(
            "its access tokens are for {} alone, unless it names another audience as resource",
            audiences[0]
        ));
    }
    (spec["defaultAudience"], spec["audiences"], spec["claims"]) =
        (json!(audiences.first()), json!(audiences.get(1..)), json!(claims));
}
