//! A login that shows an admin what the provider says, and what would come of it. It changes no account.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::accounts;
use super::pending::{Destination, LoginPurpose, PendingLogin, ProviderRedirect};
use super::provider::Upstream;
use crate::auth::identify::needs::ReadSso;
use crate::auth::identify::{Allowed, RequestInfo, Snapshot};
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::provider::Profile;
use crate::model::{Access, AuditAction, Email, Name, SecretString, SessionId, Span};
use crate::store::sso::steps;
use crate::store::{accounts as stored, grants};
use crate::upstream::Request;

const KEPT_FOR: Span = Span::minutes(15);

#[derive(Serialize, Deserialize)]
pub struct TestLogin {
    tested_in: SessionId,
    provider: Name,
    /// Empty if the provider's answer was refused.
    pub claims: BTreeMap<String, Vec<String>>,
    /// Or why a real login would be refused.
    pub outcome: Result<Opened, String>,
}

#[derive(Serialize, Deserialize)]
pub struct Opened {
    pub email: Email,
    pub is_new: bool,
    pub role: Name,
    pub groups: Vec<Name>,
}

/// It works while the provider is turned off. The browser comes back to `local_path`, which has a query.
pub async fn start(actor: &Allowed<ReadSso>, name: &Name, local_path: String) -> Result<ProviderRedirect> {
    let (snapshot, session) = (&actor.caller.snapshot, actor.require_session()?.id.clone());
    let upstream = Upstream::find(snapshot, actor.tenant.clone(), name).await?;
    if upstream.config.is_personal() {
        return Err(Problem::precondition("A provider for personal accounts is tested by logging in through it."));
    }
    let mut tx = actor.caller.write().await?;
    RateLimit::new("sso-test", &actor.tenant.id, 60).take(&mut tx).await?;
    tx.audit(actor.event(AuditAction::SsoTested, name).with("by", "login")).await?;
    tx.commit().await?;
    let (purpose, back) = (LoginPurpose::Test { session }, Destination::Pages(Some(local_path)));
    PendingLogin::redirect_to_provider(
        snapshot,
        &actor.caller.request_info,
        &upstream,
        purpose,
        back,
        Request::random(false, None, None),
    )
    .await
}

/// Keeps the result for the admin's session, and returns the path that shows it.
pub(super) async fn finish(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    pending: &PendingLogin,
    session: &SessionId,
    profile: Result<Profile>,
) -> Result<String> {
    let (service, token) = (&snapshot.service, SecretString::token(""));
    let outcome = match &profile {
        Ok(profile) => rehearse(snapshot, request_info, upstream, profile).await,
        Err(problem) => Err(problem.clone()),
    };
    let result = TestLogin {
        tested_in: session.clone(),
        provider: upstream.provider.name.clone(),
        claims: profile.map(|profile| profile.claims).unwrap_or_default(),
        outcome: outcome.map_err(|problem| problem.detail),
    };
    steps::put(&mut service.db.autocommit(), &service.keyring, &token, &result, "test", snapshot.now + KEPT_FOR)
        .await?;
    match &pending.destination {
        Destination::Pages(Some(path)) => Ok(format!("{path}&test={}", token.expose())),
        _ => Err(Problem::internal("a test login has no page to return to")),
    }
}

/// Does all that a login would do, in a transaction that is rolled back.
async fn rehearse(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    profile: &Profile,
) -> Result<Opened> {
    let (service, tenant) = (&snapshot.service, &upstream.tenant.id);
    accounts::check_admitted(upstream, profile)?;
    let mut tx = service.db.write_locked(&request_info.anonymous(), tenant.as_str()).await?;
    let account = accounts::resolve(snapshot, &mut tx, upstream, profile, &[]).await?;
    let held = grants::of(&mut tx, tenant, &account, snapshot.now).await?.filter(|_| account.may_sign_in());
    drop(tx);
    let inactive = || {
        Problem::new(ProblemKind::Denied, format!("The account {} is archived, locked or no member.", account.email))
    };
    let Access { role, groups, .. } = Access::from_grants(&held.ok_or_else(inactive)?);
    let is_new = stored::by_id(&mut service.db.read(), &account.id).await?.is_none();
    Ok(Opened { email: account.email, is_new, role, groups })
}

/// `None` once it is too old, and for any other session than the one that began the test.
pub async fn result(actor: &Allowed<ReadSso>, name: &Name, token: &SecretString) -> Result<Option<TestLogin>> {
    let (service, session) = (actor.service(), actor.require_session()?);
    let kept =
        steps::peek::<TestLogin>(&mut service.db.read(), &service.keyring, token, actor.caller.snapshot.now).await?;
    Ok(kept.filter(|kept| kept.tested_in == session.id && kept.provider == *name))
}
