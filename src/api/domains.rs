use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::domains::{self, DomainAdmin, DomainInfo};
use crate::auth::identify::Actor;
use crate::auth::{Page, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id};
use crate::model::DomainName;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list, add)).routes(routes!(remove)).routes(routes!(verify))
}

/// The tenant's email domains, each with the record that verifies it. Needs `iam.policy:read`.
#[utoipa::path(get, path = "/domains", responses((status = 200, body = Page<DomainInfo>)))]
async fn list(actor: Actor) -> Answer<Page<DomainInfo>> {
    domains::list(&actor).await.map(Page::whole).map(Json)
}

#[derive(Deserialize, ToSchema)]
struct NewDomain {
    #[schema(example = "acme.example")]
    domain: DomainName,
}

/// Add a domain, and get the TXT record to publish.
#[utoipa::path(post, path = "/domains", request_body = NewDomain, responses((status = 201, body = DomainInfo)))]
async fn add(admin: DomainAdmin, Body(new): Body<NewDomain>) -> Created<DomainInfo> {
    admin.add(new.domain).await.map(created)
}

/// Look the TXT record up now. From then on it is looked up daily.
#[utoipa::path(post, path = "/domains/{domain}/verify", responses((status = 200, body = DomainInfo)))]
async fn verify(admin: DomainAdmin, Id(name): Id<DomainName>) -> Answer<DomainInfo> {
    admin.verify(&name).await.map(Json)
}

/// Remove a domain.
#[utoipa::path(delete, path = "/domains/{domain}", responses((status = 204)))]
async fn remove(admin: DomainAdmin, Id(name): Id<DomainName>) -> Result<StatusCode> {
    admin.remove(&name).await.map(|()| DONE)
}
