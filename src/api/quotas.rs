use axum::Json;
use axum::http::HeaderMap;
use utoipa_axum::routes;

use super::Answer;
use crate::auth::identify::needs::WriteQuotas;
use crate::auth::identify::{Actor, Allowed};
use crate::auth::quotas::{self, Amounts, QuotaSubject, Usage};
use crate::auth::{Page, Problem, Result};
use crate::http::Routes;
use crate::http::input::{Body, Params};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(read)).routes(routes!(consume)).routes(routes!(record)).routes(routes!(release))
}

/// The limits that apply to the caller, and what is used. For another's, `iam.quotas:read`.
#[utoipa::path(get, path = "/quotas", params(QuotaSubject), responses((status = 200, body = Page<Usage>)))]
async fn read(actor: Actor, Params(on_behalf): Params<QuotaSubject>) -> Answer<Page<Usage>> {
    quotas::read(&actor, &on_behalf).await.map(Json)
}

/// Use up some of several meters, all or nothing.
#[utoipa::path(post, path = "/quotas/consume", request_body = Amounts, responses((status = 200, body = Page<Usage>)))]
async fn consume(actor: Actor, headers: HeaderMap, Body(amounts): Body<Amounts>) -> Answer<Page<Usage>> {
    quotas::consume(&actor, keyed(amounts, &headers)?).await.map(Json)
}

/// Book use that is known only afterwards, even past the limit. A meter that the whole tenant shares needs `iam.quotas:write`.
#[utoipa::path(post, path = "/quotas/record", request_body = Amounts, responses((status = 200, body = Page<Usage>)))]
async fn record(actor: Actor, headers: HeaderMap, Body(amounts): Body<Amounts>) -> Answer<Page<Usage>> {
    quotas::record(&actor, keyed(amounts, &headers)?).await.map(Json)
}

/// Give back some of meters whose period is `none`.
#[utoipa::path(post, path = "/quotas/release", request_body = Amounts, responses((status = 200, body = Page<Usage>)))]
async fn release(actor: Allowed<WriteQuotas>, headers: HeaderMap, Body(amounts): Body<Amounts>) -> Answer<Page<Usage>> {
    quotas::release(&actor, keyed(amounts, &headers)?).await.map(Json)
}

/// The idempotency key may come in its usual header instead of the body.
fn keyed(amounts: Amounts, headers: &HeaderMap) -> Result<Amounts> {
    let header = headers.get("idempotency-key").map(|key| String::from_utf8_lossy(key.as_bytes()).parse());
    let header = header.transpose().map_err(Problem::of_field("Idempotency-Key"))?;
    Ok(Amounts { idempotency_key: amounts.idempotency_key.or(header), ..amounts })
}
