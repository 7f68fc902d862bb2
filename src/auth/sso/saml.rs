//! The steps that only a SAML login has.

use serde::Deserialize;
use utoipa::ToSchema;

use super::login::{ProviderPath, recorded};
use super::pending::{LoginPurpose, PendingLogin, Stage, stale};
use super::provider::{Upstream, no_such_provider};
use super::test_login;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::{Problem, Result};
use crate::model::{Reason, SecretString};
use crate::store::sso::steps;

/// The URL and the fields of the form that takes the browser to a SAML provider with only the POST binding.
pub async fn request_form(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    place: &ProviderPath,
    token: &SecretString,
) -> Result<(String, [(&'static str, String); 2])> {
    let upstream = Upstream::named(snapshot, &place.tenant, &place.name).await?;
    let (pending, Stage::Unsent(request)) = PendingLogin::resume(snapshot, token).await? else { return Err(stale()) };
    pending.check_is_through(&upstream)?;
    let state = SecretString::token("");
    let form = upstream.connection(&snapshot.service)?.authorization_form(&request, &state, snapshot.now).await?;
    pending.keep(snapshot, request_info, &state, Stage::Sent(request)).await.map(|()| form)
}

/// Tenantry's SAML metadata. It is served while the provider is turned off too, since setting that up needs it.
pub async fn metadata(snapshot: &Snapshot, place: &ProviderPath) -> Result<String> {
    let upstream = Upstream::named(snapshot, &place.tenant, &place.name).await?;
    Ok(upstream.connection(&snapshot.service)?.own_metadata().ok_or_else(no_such_provider)??)
}

#[derive(Deserialize, ToSchema)]
pub struct SamlPost {
    #[serde(rename = "SAMLResponse")]
    response: String,
    #[serde(rename = "RelayState")]
    relay_state: Option<SecretString>,
}

/// Checks a SAML response, and gives the URL of the callback.
pub async fn consume(
    snapshot: Snapshot,
    request_info: RequestInfo,
    place: &ProviderPath,
    posted: &SamlPost,
) -> Result<String> {
    let (service, upstream) = (&snapshot.service, Upstream::named(&snapshot, &place.tenant, &place.name).await?);
    let Some(state) = posted.relay_state.as_ref().filter(|state| !state.expose().is_empty()) else {
        let start = upstream.base_url(service) + "/start";
        return Err(Problem::denied(format!("A login cannot begin at the provider. Start at {start}."))
            .because(Reason::Unsolicited));
    };
    let (pending, Stage::Sent(request)) = PendingLogin::resume(&snapshot, state).await? else { return Err(stale()) };
    pending.check_is_through(&upstream)?;
    let checked = async {
        let assertion = upstream.connection(service)?.consume(&request, &posted.response, snapshot.now).await?;
        let mut tx = service.db.write(&request_info.anonymous()).await?;
        for (id, until) in &assertion.ids {
            if !steps::record_once(&mut tx, &format!("{}/{}/{id}", pending.tenant, pending.provider), *until).await? {
                return Err(Problem::denied("This assertion has been used before.").because(Reason::SsoRefused));
            }
        }
        tx.commit().await?;
        Ok(assertion.profile)
    };
    let checked = checked.await;
    if let (LoginPurpose::Test { session }, Err(problem)) = (&pending.purpose, &checked) {
        let path =
            test_login::finish(&snapshot, &request_info, &upstream, &pending, session, Err(problem.clone())).await?;
        return Ok(format!("{}{path}", service.settings.public_url));
    }
    let profile = recorded(&snapshot, &request_info, &upstream, None, checked).await?;
    let token = pending.advance(&snapshot, &request_info, Stage::Asserted(profile)).await?;
    Ok(format!("{}/callback?state={}", upstream.base_url(service), token.expose()))
}
