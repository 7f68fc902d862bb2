//! What an issuer says of itself, for OpenID Connect Discovery and RFC 8414.

use serde_json::{Value, json};

use super::authorize::{ACR_VALUES, ResponseMode};
use super::claims;
use crate::model::{GrantType, IdentityScope, Name, PublicUrl};

/// With no `tenant`, the shared issuer's.
pub fn metadata(url: &PublicUrl, tenant: Option<&Name>) -> Value {
    let issuer = tenant.map_or_else(|| url.to_string(), |tenant| url.issuer(tenant));
    let endpoint = |name| format!("{issuer}/oauth/{name}");
    let methods = ["client_secret_basic", "client_secret_post", "private_key_jwt", "none"];
    let assertion_algorithms = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"];
    let scopes = claims::BY_SCOPE.iter().map(|(scope, _)| *scope);
    let scopes: Vec<_> =
        [IdentityScope::OpenId].into_iter().chain(scopes).chain([IdentityScope::OfflineAccess]).collect();
    let by_scope = claims::BY_SCOPE.iter().flat_map(|(_, names)| names.iter().copied());
    let claims: Vec<_> = ["sub", "tid", "sid", "amr", "acr", "auth_time", "permissions"]
        .into_iter()
        .chain(tenant.is_none().then_some("tenant"))
        .chain(by_scope)
        .collect();
    json!({
        "issuer": issuer,
        "jwks_uri": format!("{url}/.well-known/jwks.json"),
        "authorization_endpoint": endpoint("authorize"),
        "token_endpoint": endpoint("token"),
        "device_authorization_endpoint": endpoint("device"),
        "userinfo_endpoint": endpoint("userinfo"),
        "introspection_endpoint": endpoint("introspect"),
        "revocation_endpoint": endpoint("revoke"),
        "end_session_endpoint": endpoint("logout"),
        "response_types_supported": ["code"],
        "response_modes_supported": [ResponseMode::Query, ResponseMode::Fragment, ResponseMode::FormPost],
        "grant_types_supported": [GrantType::AuthorizationCode, GrantType::RefreshToken, GrantType::ClientCredentials, GrantType::DeviceCode],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["RS256", "ES256", "EdDSA"],
        "token_endpoint_auth_methods_supported": methods,
        "token_endpoint_auth_signing_alg_values_supported": assertion_algorithms,
        "revocation_endpoint_auth_methods_supported": methods,
        "revocation_endpoint_auth_signing_alg_values_supported": assertion_algorithms,
        "introspection_endpoint_auth_methods_supported": methods[..3],
        "introspection_endpoint_auth_signing_alg_values_supported": assertion_algorithms,
        "code_challenge_methods_supported": ["S256"],
        "scopes_supported": scopes,
        "claims_supported": claims,
        "claims_parameter_supported": true,
        "acr_values_supported": ACR_VALUES.map(|(value, _)| value),
        "prompt_values_supported": ["none", "login", "consent", "select_account"],
        "backchannel_logout_supported": true,
        "backchannel_logout_session_supported": true,
        "authorization_response_iss_parameter_supported": true,
        "request_uri_parameter_supported": false,
    })
}
