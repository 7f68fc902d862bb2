//! The requests of a login, from its start to the shared state machine.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::IntoParams;

use super::pending::{Destination, LoginPurpose, PendingLogin, Proof, ProviderRedirect, Stage, stale, with_code};
use super::provider::Upstream;
use super::{accounts, links, test_login};
use crate::auth::identify::{Authentication, Caller, Person, RequestInfo, Snapshot, check_network};
use crate::auth::signin::steps::{Login, Step};
use crate::auth::{Problem, ProblemKind, Result};
use crate::crypto::same;
use crate::model::provider::Profile;
use crate::model::{AccountId, AuditAction, Email, Name, Reason, SecretString, Span, TenantId};
use crate::store::audit::Event;
use crate::store::tenants::Tenant;
use crate::upstream::{Request, excerpt};

/// A proof at the provider that is no older than this counts as made now, since clocks differ.
const JUST_NOW: Span = Span::seconds(60);

/// A provider as a route's path names it.
pub struct ProviderPath {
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
    /// How old a session of the provider's may be, in seconds.
    pub max_age: Option<u32>,
    /// Who is expected, for an OpenID provider to fill in.
    pub login_hint: Option<String>,
}

/// `is_local` says whether `return_to` is a path of the hosted pages.
pub async fn start(
    snapshot: Snapshot,
    request_info: RequestInfo,
    place: &ProviderPath,
    start: Start,
    is_local: bool,
) -> Result<ProviderRedirect> {
    let upstream = Upstream::enabled(&snapshot, &place.tenant, &place.name).await?;
    let Start { return_to, state, code_challenge, code_challenge_method, enter, prompt, max_age, login_hint } = start;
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
    let named = snapshot.tenant_named(enter.as_slice()).await?;
    let entering = match named {
        named if upstream.config.is_personal() => named,
        Some(named) if named.id != upstream.tenant.id => {
            return Err(Problem::invalid("enter", "a tenant's provider leads only into that tenant"));
        }
        _ => Some(upstream.tenant.clone()),
    };
    entering.as_ref().map_or(Ok(()), |tenant| check_network(tenant, request_info.address))?;
    let purpose = LoginPurpose::LogIn { entering: entering.map(|tenant| tenant.id.clone()) };
    PendingLogin::redirect_to_provider(
        &snapshot,
        &request_info,
        &upstream,
        purpose,
        destination,
        Request::random(prompt.is_some(), max_age, login_hint.filter(|hint| hint.len() <= 320)),
    )
    .await
}

/// Providers add parameters of their own, which are passed over.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Callback {
    state: Option<SecretString>,
    code: Option<SecretString>,
    iss: Option<String>,
    error: Option<String>,
    error_description: Option<String>,
}

pub enum CallbackResult {
    /// The login is at `step`, and the hosted pages go on with it.
    Pages {
        tenant: Option<Arc<Tenant>>,
        step: Step,
        return_to: Option<String>,
    },
    /// A link or a test that the hosted pages began is done.
    Done {
        return_to: Option<String>,
    },
    /// The person is a member with a personal account, and has to log in to that once to link the provider.
    MustLink {
        tenant: Name,
        email: Email,
        return_to: Option<String>,
    },
    App {
        url: String,
    },
}

/// `cookies` is the `Cookie` header. The second value is a `Set-Cookie` for the answer.
pub async fn handle_callback(
    snapshot: Snapshot,
    request_info: RequestInfo,
    place: &ProviderPath,
    callback: &Callback,
    cookies: &str,
) -> Result<(CallbackResult, Option<String>)> {
    let upstream = Upstream::named(&snapshot, &place.tenant, &place.name).await?;
    let (pending, stage) = PendingLogin::resume(&snapshot, callback.state.as_ref().ok_or_else(stale)?).await?;
    let vouched = verified_profile(&snapshot, &upstream, &pending, stage, callback, cookies).await;
    if let LoginPurpose::Test { session } = &pending.purpose {
        pending.check_is_through(&upstream)?;
        let path = test_login::finish(&snapshot, &request_info, &upstream, &pending, session, vouched).await?;
        return Ok((CallbackResult::Done { return_to: Some(path) }, pending.binding.map(|binding| binding.removal())));
    }
    let profile = recorded(&snapshot, &request_info, &upstream, None, vouched).await?;
    let arrival = finish_login(&snapshot, &request_info, &upstream, &pending, &profile).await;
    let arrival = recorded(&snapshot, &request_info, &upstream, Some(&profile), arrival).await?;
    Ok((arrival, pending.binding.map(|binding| binding.removal())))
}

async fn verified_profile(
    snapshot: &Snapshot,
    upstream: &Upstream,
    pending: &PendingLogin,
    stage: Stage,
    callback: &Callback,
    cookies: &str,
) -> Result<Profile> {
    pending.check_is_through(upstream)?;
    if pending.binding.as_ref().is_some_and(|binding| !binding.holds(cookies)) {
        let detail = "This login was begun in another browser, or this one keeps no cookies. Start again.";
        return Err(Problem::denied(detail).because(Reason::OtherBrowser));
    }
    let profile = match (stage, callback) {
        (Stage::Asserted(profile), _) => profile,
        (Stage::Sent(_), Callback { error: Some(error), error_description, .. }) => {
            let said = excerpt(
                format!("{error} {}", error_description.as_deref().unwrap_or_default()).trim_end_matches([' ', '.']),
            );
            return Err(
                Problem::denied(format!("{} refused the login: {said}.", upstream.label())).because(Reason::SsoRefused)
            );
        }
        (Stage::Sent(request), Callback { code: Some(code), iss, .. }) => {
            upstream.connection(&snapshot.service)?.redeem(&request, code, iss.as_deref(), snapshot.now).await?
        }
        (Stage::Sent(_), _) => return Err(Problem::invalid("code", "is missing")),
        _ => return Err(stale()),
    };
    if !(1..=1024).contains(&profile.subject.len()) || profile.issuer.len() > 1024 {
        return Err(Problem::denied("The provider's subject is missing, or it or the issuer is too long.")
            .because(Reason::SsoRefused));
    }
    Ok(profile)
}

async fn finish_login(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    pending: &PendingLogin,
    profile: &Profile,
) -> Result<CallbackResult> {
    let code_for = async |url: &str, state: &Option<String>, stage: Stage| {
        with_code(url, &pending.advance(snapshot, request_info, stage).await?, state.as_deref())
            .map(|url| CallbackResult::App { url })
    };
    match (&pending.purpose, &pending.destination) {
        (LoginPurpose::Link { .. }, Destination::App { url, state, .. }) => {
            code_for(url, state, Stage::LinkCode(profile.clone())).await
        }
        (LoginPurpose::Link { session }, Destination::Pages(path)) => {
            let person = Person::of(
                Caller::of_session(snapshot.service.snapshot().await?, request_info.clone(), session).await?,
                &[],
            )
            .await?;
            links::link(&person, upstream, profile).await.map(|_| CallbackResult::Done { return_to: path.clone() })
        }
        (LoginPurpose::Test { .. }, _) => Err(stale()),
        (LoginPurpose::LogIn { entering }, destination) => {
            let provided = accounts::provide(snapshot, request_info, upstream, profile).await;
            if let (Err(_), Destination::Pages(return_to)) = (&provided, destination)
                && let Some(email) = links::awaiting_link(snapshot, upstream, profile).await?
            {
                return Ok(CallbackResult::MustLink {
                    tenant: upstream.tenant.name.clone(),
                    email,
                    return_to: return_to.clone(),
                });
            }
            let account = provided?;
            // Begun for an app too, so that a refusal is shown here, where the person is.
            let (login, tenant) = begin(snapshot, request_info.clone(), upstream, &account, entering.as_ref()).await?;
            // An owner can point a runtime provider anywhere, so its word does not replace a factor that is enrolled here.
            let trusts_mfa = upstream.config.trust_mfa
                && !upstream.tenant.imposed.mfa
                && (upstream.provider.source.is_some() || login.second_factors().await?.is_empty());
            let proof = Proof {
                authenticated_at: profile.authenticated_at.filter(|at| *at + JUST_NOW < snapshot.now),
                ends_by: profile.ends_by,
                used_mfa: profile.used_mfa && trusts_mfa,
            };
            match destination {
                Destination::Pages(path) => {
                    Ok(CallbackResult::Pages { tenant, step: advance(login, proof).await?, return_to: path.clone() })
                }
                Destination::App { url, state, .. } => {
                    let RequestInfo { address, user_agent } = request_info.clone();
                    code_for(url, state, Stage::LoginCode { account, address, user_agent, proof }).await
                }
            }
        }
    }
}

async fn begin(
    earlier: &Snapshot,
    request_info: RequestInfo,
    upstream: &Upstream,
    account: &AccountId,
    entering: Option<&TenantId>,
) -> Result<(Login, Option<Arc<Tenant>>)> {
    let snapshot = earlier.service.snapshot().await?;
    let account = snapshot.account(account).await?.filter(|account| upstream.speaks_for(account)).ok_or_else(stale)?;
    let tenant = snapshot.tenant_by_id(entering).await?;
    if tenant.is_none() && entering.is_some() {
        return Err(stale());
    }
    match Login::begin(snapshot, request_info, account, tenant.as_deref(), upstream.method()).await {
        // The state machine's words are for someone who may be guessing a password.
        Err(problem) if problem.kind == ProblemKind::Unauthenticated => {
            Err(Problem::denied("This account is archived, or is no member here. Ask an administrator.")
                .because(Reason::Inactive))
        }
        login => {
            let mut login = login?;
            login.authentication.amr.extend(upstream.provider.by_admin.then(|| Authentication::ADMINS_SSO.to_owned()));
            Ok((login, tenant))
        }
    }
}

async fn advance(mut login: Login, proof: Proof) -> Result<Step> {
    // The browser would be sent round again for a session that is over when it begins.
    if proof.ends_by.is_some_and(|end| end <= login.snapshot.now) {
        let detail = "Your session at the provider has ended; if it is new, a clock is wrong.";
        return Err(Problem::denied(detail).because(Reason::SsoRefused));
    }
    let authentication = &mut login.authentication;
    (authentication.authenticated_at, authentication.ends_by) = (proof.authenticated_at, proof.ends_by);
    if proof.used_mfa {
        authentication.amr = Authentication::with_second_factor(&authentication.amr, Authentication::PROVIDER_MFA);
    }
    let mut tx = login.write().await?;
    let step = login.advance(&mut tx).await?;
    tx.commit().await?;
    Ok(step)
}

/// Swaps an app's code for the login's next step. The session is the browser's, whoever asks.
pub async fn exchange(snapshot: Snapshot, code: &SecretString, verifier: &SecretString) -> Result<Step> {
    let (pending, stage) = PendingLogin::resume(&snapshot, code).await?;
    let (
        Stage::LoginCode { account, address, user_agent, proof },
        LoginPurpose::LogIn { entering },
        Destination::App { challenge, .. },
    ) = (stage, &pending.purpose, &pending.destination)
    else {
        return Err(stale());
    };
    let derived = Request::challenge_of(verifier);
    if challenge.as_ref().is_none_or(|challenge| !same(derived.as_bytes(), challenge.as_bytes())) {
        return Err(Problem::unauthenticated("The code_verifier does not match the login's code_challenge.")
            .at("code_verifier"));
    }
    let upstream = Upstream::enabled(&snapshot, pending.tenant.as_str(), &pending.provider).await?;
    advance(
        begin(&snapshot, RequestInfo { address, user_agent }, &upstream, &account, entering.as_ref()).await?.0,
        proof,
    )
    .await
}

/// Audits a failure, and passes the result on.
pub(super) async fn recorded<T>(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    who: Option<&Profile>,
    result: Result<T>,
) -> Result<T> {
    let Err(problem) = result else { return result };
    snapshot.service.metrics.logins("failure").inc();
    let tenant = Some(&upstream.tenant.id).filter(|_| !upstream.config.is_personal());
    let email = who.and_then(Profile::address).map(|email| email.to_string());
    let event =
        Event::new(AuditAction::LoginFailed, tenant, email.as_deref().unwrap_or(upstream.provider.name.as_str()))
            .failed()
            .with("provider", &upstream.provider.name)
            .with("email", email.unwrap_or_default())
            .with("reason", problem.reason.unwrap_or(Reason::SsoRefused))
            .with("cause", &problem.detail)
            .with("user_agent", &request_info.user_agent);
    let mut tx = snapshot.service.db.write(&request_info.anonymous()).await?;
    tx.audit(event).await?;
    tx.commit().await?;
    Err(problem)
}
