//! The requests of a login, from its start to the shared state machine.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::journey::{Aim, Departure, Destination, Journey, Stage, stale, with_code};
use super::provider::{Upstream, no_such_provider};
use super::{accounts, links};
use crate::auth::identify::{Caller, Client, Person, View, check_network};
use crate::auth::signin::steps::{Login, Step};
use crate::auth::{Kind, Problem, Result};
use crate::crypto::same;
use crate::model::provider::Profile;
use crate::model::{AccountId, Name, Plain, Span, TenantId, Time};
use crate::store::audit::Event;
use crate::store::sso::steps;
use crate::store::tenants::Tenant;
use crate::upstream::{Request, excerpt};

/// A proof at the provider that is no older than this counts as made now, since clocks differ.
const JUST_NOW: Span = Span::seconds(60);

/// A provider as a route's path names it.
pub struct Place {
    pub tenant: String,
    pub name: Name,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// One of the tenant's `policy.ssoRedirectURIs`, which gets a `code`; or a path of the hosted pages.
    pub return_to: Option<String>,
    /// The app's own value, which comes back with the code.
    pub state: Option<String>,
    /// PKCE, which an app must use: the code is good only with the matching `code_verifier`.
    pub code_challenge: Option<String>,
    /// Only `S256`, which is the default.
    pub code_challenge_method: Option<String>,
    /// For a personal account: the tenant to log in to, by name or id.
    pub enter: Option<String>,
    /// `login` has the provider ask for a password even if it has a session.
    pub prompt: Option<String>,
}

/// `is_local` says whether `return_to` is a path of the hosted pages.
pub async fn start(view: View, client: Client, place: &Place, start: Start, is_local: bool) -> Result<Departure> {
    let upstream = Upstream::enabled(&view, &place.tenant, &place.name).await?;
    let Start { return_to, state, code_challenge, code_challenge_method, enter, prompt } = start;
    if prompt.as_ref().is_some_and(|prompt| prompt != "login") {
        return Err(Problem::invalid("prompt", "must be login"));
    }
    if code_challenge_method.is_some_and(|method| method != "S256") {
        return Err(Problem::invalid("code_challenge_method", "must be S256"));
    }
    if code_challenge.as_ref().is_some_and(|challenge| challenge.len() != 43) {
        return Err(Problem::invalid("code_challenge", "must be a SHA-256 in URL-safe base64, with no padding"));
    }
    // The list is always the provider's own tenant's: no other tenant may be handed a personal account's session.
    let destination = match return_to {
        Some(url) if !is_local => Destination::app(&upstream.tenant, &url, state, code_challenge)?,
        path => Destination::Pages(path),
    };
    // An app has no secret, so without PKCE whoever saw the code would get the tokens.
    if let Destination::App { challenge: None, .. } = destination {
        return Err(Problem::invalid("code_challenge", "is missing"));
    }
    let named = view.tenant_named(enter.as_slice()).await?;
    let entering = match named {
        named if upstream.config.is_personal() => named,
        Some(named) if named.id != upstream.tenant.id => {
            return Err(Problem::invalid("enter", "a tenant's provider leads only into that tenant"));
        }
        _ => Some(upstream.tenant.clone()),
    };
    entering.as_ref().map_or(Ok(()), |tenant| check_network(tenant, client.address))?;
    let aim = Aim::LogIn { entering: entering.map(|tenant| tenant.id.clone()) };
    Journey::depart(&view, &client, &upstream, aim, destination, Request::random(prompt.is_some())).await
}

/// Tenantry's SAML metadata. It is served while the provider is turned off too, since setting that up needs it.
pub async fn metadata(view: &View, place: &Place) -> Result<String> {
    let upstream = Upstream::named(view, &place.tenant, &place.name).await?;
    Ok(upstream.connection(&view.service)?.own_metadata().ok_or_else(no_such_provider)??)
}

#[derive(Deserialize, ToSchema)]
#[schema(as = SamlPost)]
pub struct Posted {
    #[serde(rename = "SAMLResponse")]
    response: String,
    #[serde(rename = "RelayState")]
    relay_state: Option<Plain>,
}

/// Checks a SAML response, and gives the URL of the callback.
pub async fn consume(view: View, client: Client, place: &Place, posted: &Posted) -> Result<String> {
    let (service, upstream) = (&view.service, Upstream::enabled(&view, &place.tenant, &place.name).await?);
    let Some(state) = posted.relay_state.as_ref().filter(|state| !state.expose().is_empty()) else {
        let start = upstream.base_url(service) + "/start";
        return Err(
            Problem::denied(format!("A login cannot begin at the provider. Start at {start}.")).because("unsolicited")
        );
    };
    let (journey, Stage::Sent(request)) = Journey::resume(&view, state).await? else { return Err(stale()) };
    if !journey.is_through(&upstream) {
        return Err(stale());
    }
    let checked = async {
        let assertion = upstream.connection(service)?.consume(&request, &posted.response, view.now).await?;
        let mut tx = service.db.write(&client.anonymous()).await?;
        for (id, until) in &assertion.ids {
            if !steps::see(&mut tx, &format!("{}/{}/{id}", journey.tenant, journey.provider), *until).await? {
                return Err(Problem::denied("This assertion has been used before.").because("sso_refused"));
            }
        }
        tx.commit().await?;
        Ok(assertion.profile)
    };
    let profile = recorded(&view, &client, &upstream, None, checked.await).await?;
    let token = journey.go_on(&view, &client, Stage::Asserted(profile)).await?;
    Ok(format!("{}/callback?state={}", upstream.base_url(service), token.expose()))
}

/// Providers add parameters of their own, which are passed over.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Callback {
    state: Option<Plain>,
    code: Option<Plain>,
    iss: Option<String>,
    error: Option<String>,
    error_description: Option<String>,
}

pub enum Arrival {
    /// The login is at `step`, and the hosted pages go on with it.
    Pages {
        tenant: Option<Arc<Tenant>>,
        step: Step,
        return_to: Option<String>,
    },
    /// A link that the hosted pages began is made.
    Linked {
        return_to: Option<String>,
    },
    App {
        url: String,
    },
}

/// `cookies` is the `Cookie` header. The second value is a `Set-Cookie` for the answer.
pub async fn arrive(
    view: View,
    client: Client,
    place: &Place,
    callback: &Callback,
    cookies: &str,
) -> Result<(Arrival, Option<String>)> {
    let upstream = Upstream::enabled(&view, &place.tenant, &place.name).await?;
    let (journey, stage) = Journey::resume(&view, callback.state.as_ref().ok_or_else(stale)?).await?;
    let vouched = vouched_for(&view, &upstream, &journey, stage, callback, cookies).await;
    let profile = recorded(&view, &client, &upstream, None, vouched).await?;
    let arrival = conclude(&view, &client, &upstream, &journey, &profile).await;
    let arrival = recorded(&view, &client, &upstream, Some(&profile), arrival).await?;
    Ok((arrival, journey.tie.map(|tie| tie.removal())))
}

async fn vouched_for(
    view: &View,
    upstream: &Upstream,
    journey: &Journey,
    stage: Stage,
    callback: &Callback,
    cookies: &str,
) -> Result<Profile> {
    if !journey.is_through(upstream) {
        return Err(stale());
    }
    if journey.tie.as_ref().is_some_and(|tie| !tie.holds(cookies)) {
        let detail = "This login was begun in another browser, or this one keeps no cookies. Start again.";
        return Err(Problem::denied(detail).because("other_browser"));
    }
    let profile = match (stage, callback) {
        (Stage::Asserted(profile), _) => profile,
        (Stage::Sent(_), Callback { error: Some(error), error_description, .. }) => {
            let said = excerpt(
                format!("{error} {}", error_description.as_deref().unwrap_or_default()).trim_end_matches([' ', '.']),
            );
            return Err(
                Problem::denied(format!("{} refused the login: {said}.", upstream.label())).because("sso_refused")
            );
        }
        (Stage::Sent(request), Callback { code: Some(code), iss, .. }) => {
            upstream.connection(&view.service)?.redeem(&request, code, iss.as_deref(), view.now).await?
        }
        (Stage::Sent(_), _) => return Err(Problem::invalid("code", "is missing")),
        _ => return Err(stale()),
    };
    if !(1..=1024).contains(&profile.subject.len()) || profile.issuer.len() > 1024 {
        return Err(Problem::denied("The provider's subject is missing, or it or the issuer is too long.")
            .because("sso_refused"));
    }
    Ok(profile)
}

async fn conclude(
    view: &View,
    client: &Client,
    upstream: &Upstream,
    journey: &Journey,
    profile: &Profile,
) -> Result<Arrival> {
    let code_for = async |url: &str, state: &Option<String>, stage: Stage| {
        with_code(url, &journey.go_on(view, client, stage).await?, state.as_deref()).map(|url| Arrival::App { url })
    };
    match (&journey.aim, &journey.destination) {
        (Aim::Link { .. }, Destination::App { url, state, .. }) => {
            code_for(url, state, Stage::LinkCode(profile.clone())).await
        }
        (Aim::Link { session }, Destination::Pages(path)) => {
            let person =
                Person::of(Caller::of_session(view.service.view().await?, client.clone(), session).await?, &[]).await?;
            links::link(&person, upstream, profile).await.map(|_| Arrival::Linked { return_to: path.clone() })
        }
        (Aim::LogIn { entering }, destination) => {
            let account = accounts::provide(view, client, upstream, profile).await?;
            // Begun for an app too, so that a refusal is shown here, where the person is.
            let (login, tenant) = begin(view, client.clone(), upstream, &account, entering.as_ref()).await?;
            let proven_at = profile.proven_at.filter(|at| *at + JUST_NOW < view.now);
            match destination {
                Destination::Pages(path) => {
                    Ok(Arrival::Pages { tenant, step: advance(login, proven_at).await?, return_to: path.clone() })
                }
                Destination::App { url, state, .. } => {
                    let Client { address, user_agent } = client.clone();
                    code_for(url, state, Stage::LoginCode { account, address, user_agent, proven_at }).await
                }
            }
        }
    }
}

async fn begin(
    earlier: &View,
    client: Client,
    upstream: &Upstream,
    account: &AccountId,
    entering: Option<&TenantId>,
) -> Result<(Login, Option<Arc<Tenant>>)> {
    let view = earlier.service.view().await?;
    let account = view.account(account).await?.filter(|account| upstream.speaks_for(account)).ok_or_else(stale)?;
    let tenant = view.tenant_by_id(entering).await?;
    if tenant.is_none() && entering.is_some() {
        return Err(stale());
    }
    match Login::begin(view, client, account, tenant.as_deref(), upstream.method()).await {
        // The state machine's words are for someone who may be guessing a password.
        Err(problem) if problem.kind == Kind::Unauthenticated => {
            Err(Problem::denied("This account is archived, or is no member here. Ask an administrator.")
                .because("inactive"))
        }
        login => Ok((login?, tenant)),
    }
}

async fn advance(mut login: Login, proven_at: Option<Time>) -> Result<Step> {
    login.pass.proven_at = proven_at;
    let mut tx = login.write().await?;
    let step = login.advance(&mut tx).await?;
    tx.commit().await?;
    Ok(step)
}

/// Swaps an app's code for the login's next step. The session is the browser's, whoever asks.
pub async fn exchange(view: View, code: &Plain, verifier: &Plain) -> Result<Step> {
    let (journey, stage) = Journey::resume(&view, code).await?;
    let (
        Stage::LoginCode { account, address, user_agent, proven_at },
        Aim::LogIn { entering },
        Destination::App { challenge, .. },
    ) = (stage, &journey.aim, &journey.destination)
    else {
        return Err(stale());
    };
    let proof = Request::challenge_of(verifier);
    if challenge.as_ref().is_none_or(|challenge| !same(proof.as_bytes(), challenge.as_bytes())) {
        return Err(Problem::unauthenticated("The code_verifier does not match the login's code_challenge.")
            .at("code_verifier"));
    }
    let upstream = Upstream::enabled(&view, journey.tenant.as_str(), &journey.provider).await?;
    advance(begin(&view, Client { address, user_agent }, &upstream, &account, entering.as_ref()).await?.0, proven_at)
        .await
}

/// Audits a failure, and passes the result on.
async fn recorded<T>(
    view: &View,
    client: &Client,
    upstream: &Upstream,
    who: Option<&Profile>,
    result: Result<T>,
) -> Result<T> {
    let Err(problem) = result else { return result };
    view.service.metrics.logins("failure").inc();
    let tenant = Some(&upstream.tenant.id).filter(|_| !upstream.config.is_personal());
    let email = who.and_then(Profile::address).map(|email| email.to_string());
    let event = Event::new("login.failed", tenant, email.as_deref().unwrap_or(upstream.provider.name.as_str()))
        .failed()
        .with("provider", &upstream.provider.name)
        .with("email", email.unwrap_or_default())
        .with("reason", problem.reason.as_deref().unwrap_or("sso_refused"))
        .with("cause", &problem.detail)
        .with("user_agent", &client.user_agent);
    let mut tx = view.service.db.write(&client.anonymous()).await?;
    tx.audit(event).await?;
    tx.commit().await?;
    Err(problem)
}
