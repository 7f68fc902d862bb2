//! The state machine that every login passes through, whatever its first factor was.

use std::sync::Arc;

use super::refresh_token::RefreshToken;
use crate::auth::identify::{Authentication, Caller, RequestInfo, Snapshot, check_network, check_required_sso};
use crate::auth::{Problem, Result};
use crate::model::{
    AccountState, AuditAction, MfaMethod, PasswordOrigin, Policy, Reason, SecretString, SessionId, Span,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::sessions::{self, Session};
use crate::store::tenants::Tenant;
use crate::store::tickets::{self, Purpose};
use crate::store::{Tx, mfa};

const MFA_TOKEN_LIFETIME: Span = Span::minutes(5);
/// Long enough to install an authenticator app.
const STEP_TOKEN_LIFETIME: Span = Span::minutes(15);

pub enum Step {
    Mfa { token: SecretString, methods: Vec<MfaMethod> },
    PasswordChange { token: SecretString },
    MfaSetup { token: SecretString, methods: Vec<MfaMethod> },
    Done { session: SessionId, refresh_token: RefreshToken },
}

/// A login under way.
pub struct Login {
    pub snapshot: Snapshot,
    pub request_info: RequestInfo,
    pub account: Arc<Account>,
    pub authentication: Authentication,
    tenant: Option<Arc<Tenant>>,
    home_tenant: Option<Arc<Tenant>>,
}

impl Login {
    /// For an account that has just authenticated by `method`, a word for `amr`.
    pub async fn begin(
        snapshot: Snapshot,
        request_info: RequestInfo,
        account: Arc<Account>,
        named: Option<&Tenant>,
        method: &str,
    ) -> Result<Self> {
        let mut tenant = named.map(|tenant| tenant.id.clone()).or_else(|| account.tenant_id.clone());
        let bound = tenant.is_some();
        if !bound {
            // A tenant that would refuse this login is passed over, or any one of them could block it.
            let mut candidates = snapshot.tenants_of(&account).await?.into_iter();
            let home = candidates.find(|(home, tenant_access)| {
                check_network(home, request_info.address)
                    .and(check_required_sso(home, &account, &[], tenant_access.access.rank))
                    .is_ok()
            });
            tenant = home.map(|(home, _)| home.id.clone());
        }
        Self::check(
            snapshot,
            request_info,
            account,
            Authentication {
                tenant,
                bound,
                amr: vec![method.to_owned()],
                authenticated_at: None,
                ends_by: None,
                steps_up: None,
            },
        )
        .await
    }

    /// For a session that goes on in `tenant` as a new one: on a device, or with a second factor.
    pub async fn continuing(caller: &Caller, tenant: &Tenant) -> Result<Self> {
        let (session, account) =
            caller.session().zip(caller.account()).ok_or_else(|| Problem::internal("a key cannot log in"))?;
        let authentication = Authentication {
            tenant: Some(tenant.id.clone()),
            bound: true,
            amr: session.amr.clone(),
            authenticated_at: Some(session.authenticated_at),
            ends_by: session.ends_by,
            steps_up: None,
        };
        Self::check(caller.snapshot.clone(), caller.request_info.clone(), account.clone(), authentication).await
    }

    /// Takes up a login from the token of its current step. The flow spends the token when the step is done.
    pub async fn resume(
        snapshot: Snapshot,
        request_info: RequestInfo,
        purpose: Purpose,
        token: &SecretString,
    ) -> Result<Self> {
        let ticket = tickets::peek::<Authentication>(&mut snapshot.service.db.read(), purpose, token, snapshot.now)
            .await?
            .ok_or_else(stale)?;
        let account = snapshot.account(&ticket.account_id).await?.ok_or_else(stale)?;
        Self::check(snapshot, request_info, account, ticket.payload).await
    }

    /// Runs at every step, since the account or the tenant may have changed in between.
    async fn check(
        snapshot: Snapshot,
        request_info: RequestInfo,
        account: Arc<Account>,
        authentication: Authentication,
    ) -> Result<Self> {
        check_state(&account)?;
        let tenant = snapshot.tenant_by_id(authentication.tenant.as_ref()).await?;
        if authentication.tenant.is_some() {
            let tenant = tenant.as_ref().ok_or_else(wrong_credentials)?;
            let tenant_access = snapshot.tenant_access(&tenant.id, &account).await?.ok_or_else(wrong_credentials)?;
            check_network(tenant, request_info.address)?;
            check_required_sso(tenant, &account, &authentication.amr, tenant_access.access.rank)?;
            if let Some(session) = &authentication.steps_up {
                Caller::of_session(snapshot.clone(), request_info.clone(), session)
                    .await?
                    .admit_without_mfa(tenant)
                    .await?;
            }
        }
        let home_tenant = snapshot.home_tenant(&account).await?;
        Ok(Self { snapshot, request_info, account, authentication, tenant, home_tenant })
    }

    /// A transaction that holds the account.
    pub async fn write(&self) -> Result<Tx> {
        let mut tx = self.snapshot.service.db.write(&self.request_info.acting_as(&self.account)).await?;
        tx.lock(&self.account.id).await?;
        Ok(tx)
    }

    pub async fn spend(tx: &mut Tx, token: &SecretString) -> Result<()> {
        if tickets::spend(tx, token).await? { Ok(()) } else { Err(stale()) }
    }

    pub fn event(&self, action: AuditAction) -> Event {
        Event::new(action, &self.authentication.tenant, &self.account.id)
    }

    /// The tenants whose MFA policy counts: the one being entered, and the one that governs the account.
    pub fn policy_tenants(&self) -> impl Iterator<Item = &Arc<Tenant>> + Clone {
        self.tenant.iter().chain(&self.home_tenant)
    }

    /// Of the methods that the account has, those to accept. If policy has ruled them all out, they still have to
    /// be passed, on the way to setting up another.
    pub fn usable(&self, enrolled: Vec<MfaMethod>) -> Vec<MfaMethod> {
        let allowed = allowed_methods(self.policy_tenants());
        let usable: Vec<MfaMethod> = enrolled.iter().copied().filter(|method| allowed.contains(method)).collect();
        if usable.is_empty() { enrolled } else { usable }
    }

    /// The methods that the MFA step accepts.
    pub async fn second_factors(&self) -> Result<Vec<MfaMethod>> {
        Ok(self.usable(mfa::methods(&mut self.snapshot.service.db.read(), &self.account.id).await?))
    }

    /// Decides the next step. `tx` holds the account.
    pub async fn advance(self, tx: &mut Tx) -> Result<Step> {
        let account = accounts::by_id(tx, &self.account.id).await?.ok_or_else(wrong_credentials)?;
        check_state(&account)?;
        let (id, authentication, now) = (&account.id, &self.authentication, tx.now);
        let used = |word: &str| authentication.amr.iter().any(|method| method == word);
        let enrolled = mfa::methods(tx, id).await?;
        if !enrolled.is_empty() && !used("mfa") {
            let token = tickets::issue(tx, Purpose::Mfa, id, authentication, MFA_TOKEN_LIFETIME).await?;
            return Ok(Step::Mfa { token, methods: self.usable(enrolled) });
        }
        let policy = self.home_tenant.as_ref().map(|home_tenant| home_tenant.policy.clone()).unwrap_or_default();
        let expiry = account.password_set_at.zip(policy.password.max_age()).map(|(set_at, age)| set_at + age);
        let must_change = match account.password_origin {
            Some(PasswordOrigin::Temporary) => true,
            Some(PasswordOrigin::Enforced) | None => false,
            Some(PasswordOrigin::Declared | PasswordOrigin::Own) => expiry.is_some_and(|expiry| now >= expiry),
        };
        if must_change && used("pwd") {
            let token = tickets::issue(tx, Purpose::PasswordChange, id, authentication, STEP_TOKEN_LIFETIME).await?;
            return Ok(Step::PasswordChange { token });
        }
        let methods = allowed_methods(self.policy_tenants());
        let enforced = self.policy_tenants().any(|tenant| tenant.mfa_deadline.is_some_and(|deadline| now >= deadline));
        let has_method = used(Authentication::PROVIDER_MFA) || enrolled.iter().any(|method| methods.contains(method));
        if (enforced || authentication.steps_up.is_some()) && !has_method {
            if Authentication::is_on_a_tenants_word(&account, &authentication.amr) {
                let detail = "This needs a second factor. Log in to your personal account itself, set one up there, and try again.";
                return Err(Problem::denied(detail).because(Reason::PersonalAccount));
            }
            let token = tickets::issue(tx, Purpose::MfaSetup, id, authentication, STEP_TOKEN_LIFETIME).await?;
            return Ok(Step::MfaSetup { token, methods });
        }
        self.open_session(tx, &policy).await
    }

    async fn open_session(self, tx: &mut Tx, governing: &Policy) -> Result<Step> {
        let (now, keep) = (tx.now, usize::try_from(governing.sessions.max_per_user - 1).unwrap_or(0));
        let mut open = sessions::open_of(tx, &self.account.id).await?;
        if Authentication::is_on_a_tenants_word(&self.account, &self.authentication.amr) {
            open.retain(|session| session.bound && session.tenant_id == self.authentication.tenant);
        }
        // An expired session must not push out one that is in use.
        let in_use = |session: &&Session| {
            !session.is_offline() && session.lapse(self.snapshot.service.activity.last_use(session), now).is_none()
        };
        for oldest in open.iter().filter(in_use).skip(keep).collect::<Vec<_>>() {
            sessions::end(tx, oldest, Reason::SessionLimit).await?;
        }
        let policy =
            self.tenant.as_ref().filter(|_| self.authentication.bound).map_or(governing, |tenant| &tenant.policy);
        let (id, longest) = (SessionId::random(), now + policy.sessions.max_lifetime);
        let refresh_token = RefreshToken::first(&id);
        let session = Session {
            id,
            family_digest: refresh_token.family(),
            account_id: self.account.id.clone(),
            tenant_id: self.authentication.tenant.clone(),
            bound: self.authentication.bound,
            amr: self.authentication.amr.clone(),
            address: self.request_info.address.to_string(),
            user_agent: self.request_info.user_agent.clone(),
            created_at: now,
            authenticated_at: self.authentication.authenticated_at.unwrap_or(now),
            active_at: now,
            idle_timeout: policy.sessions.idle_timeout,
            expires_at: self.authentication.ends_by.map_or(longest, |end| end.min(longest)),
            ends_by: self.authentication.ends_by,
            inherited_sid: None,
            offline_for: None,
            ended_at: None,
            end_reason: None,
        };

        sessions::insert(tx, &session, &refresh_token.digest(), now + policy.tokens.refresh_lifetime).await?;
        accounts::note_login(tx, &self.account.id, self.authentication.tenant.as_ref()).await?;
        let event =
            self.event(AuditAction::LoginSucceeded).with("session", &session.id).with("amr", session.amr.join(" "));
        tx.audit(event.with("email", &self.account.email).with("user_agent", &session.user_agent)).await?;
        self.snapshot.service.metrics.logins("success").inc();
        Ok(Step::Done { session: session.id, refresh_token })
    }
}

/// The methods that all of these tenants accept, or if they agree on none, those of the first.
pub fn allowed_methods<'a>(policy_tenants: impl Iterator<Item = &'a Arc<Tenant>> + Clone) -> Vec<MfaMethod> {
    let first = policy_tenants
        .clone()
        .next()
        .map_or_else(|| Policy::default().mfa.methods, |tenant| tenant.policy.mfa.methods.clone());
    let accepted = |method: &MfaMethod| policy_tenants.clone().all(|tenant| tenant.policy.mfa.methods.contains(method));
    let shared: Vec<MfaMethod> = first.iter().copied().filter(accepted).collect();
    if shared.is_empty() { first } else { shared }
}

fn check_state(account: &Account) -> Result<()> {
    match account.state {
        _ if account.may_sign_in() => Ok(()),
        AccountState::Pending if !account.disabled => {
            Err(Problem::denied("This account is waiting for approval, or for its email address to be verified.")
                .because(Reason::Pending))
        }
        AccountState::Active if !account.disabled => {
            Err(Problem::denied("An administrator has locked this account.").because(Reason::Locked))
        }
        _ => Err(wrong_credentials()),
    }
}

pub fn wrong_credentials() -> Problem {
    Problem::unauthenticated("The email address or the password is wrong.")
}

fn stale() -> Problem {
    Problem::unauthenticated("This login has expired or was finished already. Log in again.")
        .because(Reason::LoginExpired)
}
