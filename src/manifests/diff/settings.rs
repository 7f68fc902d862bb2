//! Changes to the settings of tenants, providers and clients, and which of them weaken security.

use std::collections::{BTreeMap, BTreeSet};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::crd::{Delegation, Kind, OIDCClientSpec, SSOConfigSpec, TenantSpec};
use crate::model::{Overrides, Role, Span};

/// Each field by its path, with the defaults filled in.
pub type Settings = BTreeMap<String, Value>;

#[derive(Debug, Serialize)]
pub struct Setting {
    pub field: String,
    pub before: Value,
    pub after: Value,
    pub weakens: bool,
}

/// The change to a field that makes it less safe.
#[derive(Clone, Copy, PartialEq)]
enum Risk {
    TurnedOn,
    TurnedOff,
    Lowered,
    Raised,
    /// Raised, where nothing or `0s` is no limit at all.
    Lifted,
    Gains,
    Loses,
    /// A list that allows everything when it is empty.
    Opens,
    /// It decides who is trusted.
    Changed,
    Delegates,
}

fn risk_of(kind: &str, field: &str) -> Option<Risk> {
    let field = field.trim_start_matches("tenantDefaults.").trim_start_matches("policy.");
    Some(match field {
        "domains" if kind == Kind::TENANT => Risk::Gains,
        "allTenants" => Risk::TurnedOn,
        "defaultRole" | "registration" => Risk::Changed,
        "mfa.enforced" | "mfa.enabled" | "lockout.progressive" | "password.rejectCommon" | "required" => {
            Risk::TurnedOff
        }
        "saml.requireEncryption" | "requireMFA" => Risk::TurnedOff,
        "trustMFA" | "allowGuests" | "scim.enabled" | "sso.adminsMayConfigure" => Risk::TurnedOn,
        "scim.linkClaim" | "apiKeys.minimumRole" | "appURL" => Risk::Changed,
        "audiences" | "defaultScopes" | "jwks.keys" => Risk::Gains,
        "clientID" | "defaultAudience" | "jwksURL" | "importFrom.name" | "importFrom.key" => Risk::Changed,
        _ if field.starts_with("claims.") => Risk::Changed,
        _ if field.starts_with("password.require") => Risk::TurnedOff,
        "password.minLength" | "password.history" | "lockout.window" | "lockout.duration" => Risk::Lowered,
        "lockout.maxDuration" => Risk::Lowered,
        "lockout.maxFailures" | "lockout.maxAddressFailures" | "mfa.gracePeriod" | "rotation.overlap" => Risk::Raised,
        _ if field.starts_with("sessions.") || field.starts_with("tokens.") => Risk::Raised,
        "password.maxAge" | "rotation.interval" => Risk::Lifted,
        "apiKeys.defaultUserKey" | "public" | "suspend" | "provisioning.createAccounts" => Risk::TurnedOn,
        "provisioning.linkByEmail" | "provisioning.trustEmail" => Risk::TurnedOn,
        "mfa.methods" | "allowedReturnURLs" | "ssoRedirectURIs" | "redirectURIs" | "postLogoutRedirectURIs" => {
            Risk::Gains
        }
        "grantTypes" | "scopes" | "oidc.allowedTenantIDs" => Risk::Gains,
        "password.blockedTerms" => Risk::Loses,
        "allowedCIDRs" | "domains" | "provisioning.allowedGroups" => Risk::Opens,
        "namespace" | "accounts" | "requiredPermission" | "deletionPolicy" | "enabled" => Risk::Changed,
        "oidc.issuer" | "oidc.discoveryURL" | "google.discoveryURL" | "github.baseURL" | "saml.metadataURL" => {
            Risk::Changed
        }
        "saml.providerEntityID" | "saml.metadata" => Risk::Changed,
        _ if [".claims.", ".attributes.", ".caSecretRef.", ".metadataSecretRef."]
            .iter()
            .any(|part| field.contains(part)) =>
        {
            Risk::Changed
        }
        "delegations" => Risk::Delegates,
        _ => return None,
    })
}

/// `None` for a kind whose effect is worked out as permissions. A Tenant inherits from `defaults`.
pub fn of(kind: &str, spec: &Value, defaults: &Value) -> Option<Settings> {
    fn filled<S: DeserializeOwned + Serialize>(spec: &Value, complete: fn(&mut S)) -> Value {
        let read = S::deserialize(spec).map(|mut read| (complete(&mut read), json!(read)).1);
        read.unwrap_or_else(|_| spec.clone())
    }
    let spec = match kind {
        Kind::TENANT => filled(&inheriting(spec, defaults), |tenant: &mut TenantSpec| {
            tenant.policy.password.spell_out();
            // So that the first default to be set is compared with the built-in one.
            tenant.tenant_defaults.get_or_insert_default().policy.password.spell_out();
        }),
        "SSOConfig" => filled(spec, |_: &mut SSOConfigSpec| ()),
        "OIDCClient" => filled(spec, |_: &mut OIDCClientSpec| ()),
        _ => return None,
    };
    let mut settings = Settings::new();
    flatten(&spec, "", &mut settings);
    // These show as what people gain and lose, or only change how something looks.
    let shown_elsewhere = [
        "tenant",
        "admin",
        "permissions",
        "provisioning.mappings",
        "displayName",
        "branding",
        "tenantDefaults.branding",
    ];
    settings.retain(|field, _| {
        !shown_elsewhere.iter().any(|other| field == other || field.starts_with(&format!("{other}.")))
    });
    Some(settings)
}

/// A Tenant's spec with the policy and limits that are in force, so that loosening an inherited one shows.
fn inheriting(spec: &Value, defaults: &Value) -> Value {
    let mut spec = spec.as_object().cloned().unwrap_or_default();
    for field in ["policy", "limits"] {
        let merged = Overrides::of(spec.get(field).unwrap_or(&Value::Null)).over(&Overrides::of(&defaults[field]));
        spec.insert(field.into(), json!(merged));
    }
    spec.into()
}

/// What a new resource is compared with: a tenant with the defaults, and the others with nothing.
pub fn baseline(kind: &str, new: &Settings, defaults: &Value) -> Settings {
    let bare = json!({ "namespace": new.get("namespace"), "admin": { "email": "admin@tenant.invalid" } });
    of(kind, &bare, defaults).filter(|_| kind == Kind::TENANT).unwrap_or_default()
}

fn flatten(value: &Value, path: &str, settings: &mut Settings) {
    match value {
        Value::Object(fields) => {
            for (name, field) in fields {
                flatten(field, format!("{path}.{name}").trim_start_matches('.'), settings);
            }
        }
        Value::Null | Value::Bool(false) => {}
        Value::Array(items) if items.is_empty() => {}
        _ => drop(settings.insert(path.to_owned(), value.clone())),
    }
}

pub fn between(kind: &str, before: Option<&Settings>, after: Option<&Settings>, baseline: &Settings) -> Vec<Setting> {
    let Some(after) = after else {
        // With the provider gone, passwords work again.
        let required = before.and_then(|before| before.get("required")).cloned();
        return Vec::from_iter(required.map(|before| Setting {
            field: "required".into(),
            before,
            after: false.into(),
            weakens: true,
        }));
    };
    let is_new = before.is_none() && kind != Kind::TENANT;
    let before = before.unwrap_or(baseline);
    let change = |field: &String| {
        let (old, new) = (before.get(field), after.get(field));
        let absent = if old.or(new).is_some_and(Value::is_boolean) { Value::Bool(false) } else { Value::Null };
        let [old, new] = [old, new].map(|value| value.unwrap_or(&absent).clone());
        let is_reordered =
            old.is_array() && new.is_array() && lacks(&old, &new).chain(lacks(&new, &old)).next().is_none();
        // A new provider or client has to trust something, so only the switches that it turns on are marked.
        let risk = risk_of(kind, field).filter(|risk| {
            !is_new
                || (*risk == Risk::TurnedOn
                    && (field.ends_with("Email") || field == "trustMFA" || field == "allTenants"))
        });
        let weakens = match (field.as_str(), risk) {
            (_, None) => false,
            (field, _) if field.ends_with("policy.registration") => new == "open" || old == "closed",
            (field, _) if field.ends_with("policy.defaultRole") => new != Role::MEMBER,
            ("deletionPolicy", _) => new == "Delete",
            ("requiredPermission", _) => !old.is_null(),
            ("enabled", _) => new == true || before.contains_key("required"),
            (_, Some(risk)) => risk.is_taken(&old, &new),
        };
        (old != new && !is_reordered).then(|| Setting { field: field.clone(), before: old, after: new, weakens })
    };
    before.keys().chain(after.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(change).collect()
}

/// The items of `other` that `list` does not have.
fn lacks<'a>(list: &'a Value, other: &'a Value) -> impl Iterator<Item = &'a Value> {
    other.as_array().into_iter().flatten().filter(|item| !list.as_array().is_some_and(|list| list.contains(item)))
}

impl Risk {
    fn is_taken(self, old: &Value, new: &Value) -> bool {
        let size = |value: &Value| value.as_i64().or_else(|| Span::deserialize(value).ok().map(Span::millis));
        let limit = |value: &Value| size(value).filter(|size| *size > 0).unwrap_or(i64::MAX);
        let gains = lacks(old, new).next().is_some();
        match self {
            Self::TurnedOn => *new == true,
            Self::TurnedOff => *old == true,
            Self::Lowered => size(new) < size(old),
            Self::Raised => size(new) > size(old),
            Self::Lifted => limit(new) > limit(old),
            Self::Gains => gains,
            Self::Loses => lacks(new, old).next().is_some(),
            Self::Opens => !old.is_null() && (new.is_null() || gains),
            Self::Changed => true,
            Self::Delegates => {
                let [old, new] = [old, new].map(|list| Vec::<Delegation>::deserialize(list).unwrap_or_default());
                new.iter().any(|new| !old.iter().any(|old| old.covers(new)))
            }
        }
    }
}

impl std::fmt::Display for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { field, before, after, weakens } = self;
        let shown = |value: &Value| match value {
            Value::Null => "not set".to_owned(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        write!(f, "{}{field}", if *weakens { "WEAKENS SECURITY: " } else { "" })?;
        if !before.is_array() && !after.is_array() {
            let was = if before.is_null() { String::new() } else { format!(" (was {})", shown(before)) };
            return write!(f, " is {}{was}", shown(after));
        }
        let listed = |verb, items: Vec<String>| (!items.is_empty()).then(|| format!("{verb} {}", items.join(", ")));
        let gains = listed("gains", lacks(before, after).map(shown).collect());
        let loses = listed("loses", lacks(after, before).map(shown).collect());
        write!(f, " {}", gains.into_iter().chain(loses).collect::<Vec<_>>().join(" and "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_lets_a_client_be_or_get_more_is_marked() {
        let client =
            |field: &str, value: &Value| of("OIDCClient", &json!({ "tenant": "acme", field: value }), &Value::Null);
        for (field, before, after, weakens) in [
            ("requireMFA", json!(true), json!(false), true),
            ("requireMFA", json!(false), json!(true), false),
            ("audiences", json!(["a"]), json!(["a", "b"]), true),
            ("audiences", json!(["a", "b"]), json!(["a"]), false),
            ("clientID", json!("wiki"), json!("kubectl"), true),
            ("jwksURL", json!("https://a.example/"), json!("https://b.example/"), true),
            ("claims", json!({}), json!({ "pay": "salary" }), true),
            ("accessTokenAlgorithm", json!("EdDSA"), json!("RS256"), false),
        ] {
            let changes = between(
                "OIDCClient",
                client(field, &before).as_ref(),
                client(field, &after).as_ref(),
                &Settings::new(),
            );
            assert_eq!(changes.iter().map(|change| change.weakens).collect::<Vec<_>>(), [weakens], "{field}");
        }
    }
}
