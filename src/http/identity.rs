//! A caller's identity, as apps and proxies are told it.

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderName, HeaderValue};
use axum::response::Response;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Serialize;
use utoipa::ToSchema;

use crate::auth::identify::Actor;
use crate::auth::{Problem, Result};
use crate::model::{AccountId, Email, IdentityScope, KeyId, Metadata, Name, Permissions, TenantId};

#[derive(Serialize, ToSchema)]
pub struct Identity {
    /// `null` for a key with no owner.
    user_id: Option<AccountId>,
    email: Option<Email>,
    tenant_id: TenantId,
    tenant: Name,
    /// `null` for a key with no owner.
    role: Option<Name>,
    groups: Vec<Name>,
    #[serde(serialize_with = "Permissions::as_cached_json")]
    permissions: Permissions,
    key_id: Option<KeyId>,
    /// The key's, or for a session the user's.
    #[schema(value_type = std::collections::BTreeMap<String, String>)]
    metadata: Metadata,
}

impl Identity {
    pub fn of(actor: &Actor) -> Self {
        Self::new(actor, actor.caller.is_from_shared_issuer())
    }

    /// An app that serves all tenants is told no email address that the tenant cannot vouch for.
    pub fn for_all_tenants(actor: &Actor) -> Self {
        Self::new(actor, true)
    }

    fn new(Actor { caller, tenant, access }: &Actor, is_shared: bool) -> Self {
        let (account, key) = (caller.account(), caller.key());
        let shows_email = caller.granted().is_none_or(|scopes| scopes.has(IdentityScope::Email));
        Self {
            user_id: account.map(|account| account.id.clone()),
            email: account
                .filter(|account| shows_email && (!is_shared || tenant.vouches_for_email_of(account)))
                .map(|account| account.email.clone()),
            tenant_id: tenant.id.clone(),
            tenant: tenant.name.clone(),
            role: account.map(|_| access.role.clone()),
            groups: access.groups.clone(),
            permissions: access.permissions.expand(&tenant.catalogue),
            key_id: key.map(|key| key.id.clone()),
            metadata: key
                .map(|key| &key.metadata)
                .or(account.map(|account| &account.metadata))
                .cloned()
                .unwrap_or_default(),
        }
    }

    pub fn with_body(&self) -> Result<Response> {
        let mut json = Vec::with_capacity(512);
        serde_json::to_writer(&mut json, self).map_err(Problem::internal)?;
        let mut response = self.without_body().map(|_| json.into());
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
        Ok(response)
    }

    pub fn without_body(&self) -> Response {
        let user = self.user_id.as_ref().map(AccountId::as_str).or(self.key_id.as_ref().map(KeyId::as_str));
        let groups = self.groups.iter().map(Name::as_str).collect::<Vec<_>>().join(",");
        with_headers([
            user.unwrap_or_default(),
            self.email.as_ref().map_or("", Email::as_str),
            self.tenant.as_str(),
            self.role.as_ref().map_or("", Name::as_str),
            &groups,
        ])
    }

    /// For a request that may pass with no caller.
    pub fn of_nobody() -> Response {
        with_headers([""; 5])
    }
}

pub static HEADERS: [HeaderName; 5] = [
    HeaderName::from_static("x-auth-user"),
    HeaderName::from_static("x-auth-email"),
    HeaderName::from_static("x-auth-tenant"),
    HeaderName::from_static("x-auth-role"),
    HeaderName::from_static("x-auth-groups"),
];

/// Always with all five headers, so that a proxy overwrites whatever the visitor sent under those names.
fn with_headers(values: [&str; 5]) -> Response {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'"');
    let encode = |text| {
        HeaderValue::from_str(&std::borrow::Cow::from(utf8_percent_encode(text, ESCAPED)))
            .unwrap_or(HeaderValue::from_static(""))
    };
    let mut response = Response::default();
    // With room for those that every answer gets.
    *response.headers_mut() = HeaderMap::with_capacity(16);
    for (name, text) in HEADERS.iter().zip(values) {
        response.headers_mut().insert(name, encode(text));
    }
    response
}
