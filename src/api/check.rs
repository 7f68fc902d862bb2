//! The question that apps ask on every request.

use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use crate::auth::identify::{Actor, Caller};
use crate::auth::{Result, quotas};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::identity::Identity;
use crate::http::input::Params;
use crate::model::{Audience, Name, Permission};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(check))
}

/// An unknown or repeated parameter is refused, so that a typo opens nothing.
#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct CheckQuery {
    /// Without it, any member or key of the tenant passes. An OIDC client's token then needs `audience`.
    permission: Option<Permission>,
    /// The app's tenant, by name or id. Always send it: otherwise the credential's own tenant is used, and the owner of
    /// any tenant passes.
    /// An app for all tenants sends `-`, and then gets `email` only if that is verified.
    tenant: Option<String>,
    /// Only an OIDC client's access token with this in its `aud` passes.
    #[param(inline)]
    audience: Option<Audience>,
    /// Consumes one of this meter.
    meter: Option<Name>,
}

/// Who is calling, and whether they have a permission.
#[utoipa::path(get, path = "/v1/auth/check", params(CheckQuery), responses((status = 200, body = Identity)))]
async fn check(Params(query): Params<CheckQuery>, Named(mut names): Named, caller: Caller) -> Result<Response> {
    let is_for_all = query.tenant.as_deref() == Some("-");
    names.retain(|name| !(is_for_all && name == "-"));
    let actor = Actor::enter(caller, &names).await?;
    match &query.audience {
        None => actor.require_to_enter(query.permission.as_ref())?,
        Some(audience) => {
            actor.require_audience(audience.as_str())?;
            query.permission.iter().try_for_each(|permission| actor.require(permission))?;
        }
    }
    if let Some(meter) = query.meter {
        Box::pin(quotas::consume_one(&actor, meter)).await?;
    }
    if is_for_all { Identity::for_all_tenants(&actor) } else { Identity::of(&actor) }.with_body()
}
