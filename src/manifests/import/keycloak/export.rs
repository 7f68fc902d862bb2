//! The parts of a Keycloak realm that we read.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Realm {
    pub realm: String,

    pub enabled: Option<bool>,
    pub display_name: Option<String>,
    pub roles: Roles<Role>,
    pub groups: Vec<Group>,
    pub users: Vec<User>,
    pub clients: Vec<Client>,
    pub identity_providers: Vec<Provider>,
    pub identity_provider_mappers: Vec<Value>,
    pub components: BTreeMap<String, Vec<Named>>,
    pub organizations: Vec<Named>,
    pub default_groups: Vec<String>,
    pub password_policy: Option<String>,
    pub scope_mappings: Vec<ScopeMapping>,
    /// By the client whose roles they name.
    pub client_scope_mappings: BTreeMap<String, Vec<ScopeMapping>>,
    pub default_signature_algorithm: Option<String>,
    /// What was odd about the file.
    #[serde(skip)]
    pub remarks: Vec<String>,
    /// It is one of the files of users that stand beside a realm's.
    #[serde(skip)]
    pub has_only_users: bool,
}

#[derive(Deserialize)]
#[serde(default)]
pub struct Roles<T> {
    pub realm: Vec<T>,
    pub client: BTreeMap<String, Vec<T>>,
}

impl<T> Default for Roles<T> {
    fn default() -> Self {
        Self { realm: Vec::new(), client: BTreeMap::new() }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Role {
    pub name: String,
    pub composites: Roles<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Group {
    pub name: String,
    pub path: Option<String>,
    pub realm_roles: Vec<String>,
    pub client_roles: BTreeMap<String, Vec<String>>,
    pub attributes: BTreeMap<String, Value>,
    pub sub_groups: Vec<Group>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct User {
    pub id: String,
    pub username: String,
    pub email: Option<String>,
    pub email_verified: bool,
    pub first_name: Option<String>,
    pub last_name: Option<String>,
    pub enabled: bool,
    pub attributes: BTreeMap<String, Value>,
    pub credentials: Vec<Credential>,
    pub required_actions: Vec<String>,
    pub realm_roles: Vec<String>,
    pub client_roles: BTreeMap<String, Vec<String>>,
    pub groups: Vec<String>,
    pub service_account_client_id: Option<String>,
    pub federated_identities: Vec<Value>,
}

/// The two `data` fields are JSON inside a string.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Credential {
    pub r#type: String,
    pub secret_data: String,
    pub credential_data: String,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Client {
    pub client_id: String,
    pub name: Option<String>,
    pub enabled: Option<bool>,
    pub protocol: Option<String>,
    pub public_client: bool,
    pub bearer_only: bool,
    pub consent_required: bool,
    pub standard_flow_enabled: Option<bool>,
    pub implicit_flow_enabled: bool,
    pub direct_access_grants_enabled: bool,
    pub service_accounts_enabled: bool,
    pub full_scope_allowed: Option<bool>,
    pub client_authenticator_type: Option<String>,
    pub secret: Option<String>,
    pub root_url: String,
    pub redirect_uris: Vec<String>,
    pub default_client_scopes: Option<Vec<String>>,
    pub optional_client_scopes: Option<Vec<String>>,
    pub attributes: BTreeMap<String, Value>,
    pub authentication_flow_binding_overrides: BTreeMap<String, Value>,
    pub protocol_mappers: Vec<Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Provider {
    pub alias: String,
    pub provider_id: String,
    pub display_name: Option<String>,
    pub trust_email: bool,
    pub link_only: bool,
    pub config: BTreeMap<String, Value>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Named {
    pub name: String,
}

/// A setting or an attribute as text. Keycloak writes text, or a list of texts, and reads anything.
pub fn text_of(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text_of).collect::<Vec<_>>().join(","),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

/// The admin console's export has stars in place of a secret, and a vault's secret or a placeholder is only named.
pub fn is_real_secret(text: &str) -> bool {
    !text.starts_with("${") && text.contains(|c| c != '*')
}

/// The roles that the tokens of a client without full scope may have.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct ScopeMapping {
    pub client: String,
    pub roles: Vec<String>,
}
