//! The state machine that every login passes through, whatever its first proof was.

use std::sync::Arc;

use super::refresh_token::RefreshToken;
use crate::auth::identify::{Client, Pass, View, check_network, check_required_sso};
use crate::auth::{Problem, Result};
use crate::model::{AccountState, MfaMethod, PasswordOrigin, Plain, Policy, SessionId, Span};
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
    Mfa { token: Plain, methods: Vec<MfaMethod> },
    PasswordChange { token: Plain },
    MfaSetup { token: Plain, methods: Vec<MfaMethod> },
    Done { session: SessionId, refresh_token: RefreshToken },
}

/// A login under way.
pub struct Login {
    pub view: View,
    pub client: Client,
    pub account: Arc<Account>,
    pub pass: Pass,
    tenant: Option<Arc<Tenant>>,
    governor: Option<Arc<Tenant>>,
}

impl Login {
    /// For an account that has just proven itself by `method`, a word for `amr`.
    pub async fn begin(
        view: View,
        client: Client,
        account: Arc<Account>,
        named: Option<&Tenant>,
        method: &str,
    ) -> Result<Self> {
        let mut tenant = named.map(|tenant| tenant.id.clone()).or_else(|| account.tenant_id.clone());
        let bound = tenant.is_some();
        if !bound {
            // A tenant that would refuse this login is passed over, or any one of them could block it.
            let mut candidates = view.tenants_of(&account).await?.into_iter();
            let home = candidates.find(|(home, standing)| {
                check_network(home, client.address).and(check_required_sso(home, &[], standing.access.rank)).is_ok()
            });
            tenant = home.map(|(home, _)| home.id.clone());
        }
        Self::check(view, client, account, Pass { tenant, bound, amr: vec![method.to_owned()], proven_at: None }).await
    }

    /// Takes up a login from the token of its present step. The flow spends the token when the step is done.
    pub async fn resume(view: View, client: Client, purpose: Purpose, token: &Plain) -> Result<Self> {
        let ticket =
            tickets::peek::<Pass>(&mut view.service.db.read(), purpose, token, view.now).await?.ok_or_else(stale)?;
        let account = view.account(&ticket.account_id).await?.ok_or_else(stale)?;
        Self::check(view, client, account, ticket.payload).await
    }

    /// Runs at every step, since the account or the tenant may have changed in between.
    async fn check(view: View, client: Client, account: Arc<Account>, pass: Pass) -> Result<Self> {
        check_state(&account)?;
        let tenant = view.tenant_by_id(pass.tenant.as_ref()).await?;
        if pass.tenant.is_some() {
            let tenant = tenant.as_ref().ok_or_else(wrong_credentials)?;
            let standing = view.standing(&tenant.id, &account).await?.ok_or_else(wrong_credentials)?;
            check_network(tenant, client.address)?;
            check_required_sso(tenant, &pass.amr, standing.access.rank)?;
        }
        let governor = view.governor(&account).await?;
        Ok(Self { view, client, account, pass, tenant, governor })
    }

    /// A transaction that holds the account.
    pub async fn write(&self) -> Result<Tx> {
        let mut tx = self.view.service.db.write(&self.client.acting_as(&self.account)).await?;
        tx.lock(&self.account.id).await?;
        Ok(tx)
    }

    pub async fn spend(tx: &mut Tx, token: &Plain) -> Result<()> {
        if tickets::spend(tx, token).await? { Ok(()) } else { Err(stale()) }
    }

    pub fn event(&self, action: &'static str) -> Event {
        Event::new(action, &self.pass.tenant, &self.account.id)
    }

    /// The tenants whose MFA policy counts: the one being entered, and the one that governs the account.
    pub fn authorities(&self) -> impl Iterator<Item = &Arc<Tenant>> + Clone {
        self.tenant.iter().chain(&self.governor)
    }

    /// Of the methods that the account has, those to accept. If policy has ruled them all out, they still have to
    /// be passed, on the way to setting up another.
    pub fn usable(&self, enrolled: Vec<MfaMethod>) -> Vec<MfaMethod> {
        let allowed = allowed_methods(self.authorities());
        let usable: Vec<MfaMethod> = enrolled.iter().copied().filter(|method| allowed.contains(method)).collect();
        if usable.is_empty() { enrolled } else { usable }
    }

    /// The methods that the MFA step accepts.
    pub async fn second_factors(&self) -> Result<Vec<MfaMethod>> {
        Ok(self.usable(mfa::methods(&mut self.view.service.db.read(), &self.account.id).await?))
    }

    /// Decides the next step. `tx` holds the account.
    pub async fn advance(self, tx: &mut Tx) -> Result<Step> {
        let account = accounts::by_id(tx, &self.account.id).await?.ok_or_else(wrong_credentials)?;
        check_state(&account)?;
        let (id, pass, now) = (&account.id, &self.pass, tx.now);
        let used = |word: &str| pass.amr.iter().any(|method| method == word);
        let enrolled = mfa::methods(tx, id).await?;
        if !enrolled.is_empty() && !used("mfa") {
            let token = tickets::issue(tx, Purpose::Mfa, id, pass, MFA_TOKEN_LIFETIME).await?;
            return Ok(Step::Mfa { token, methods: self.usable(enrolled) });
        }
        let policy = self.governor.as_ref().map(|governor| governor.policy.clone()).unwrap_or_default();
        let expiry = account.password_set_at.zip(policy.password.max_age()).map(|(set_at, age)| set_at + age);
        let must_change = match account.password_origin {
            Some(PasswordOrigin::Temporary) => true,
            Some(PasswordOrigin::Enforced) | None => false,
            Some(PasswordOrigin::Declared | PasswordOrigin::Own) => expiry.is_some_and(|expiry| now >= expiry),
        };
        if must_change && used("pwd") {
            let token = tickets::issue(tx, Purpose::PasswordChange, id, pass, STEP_TOKEN_LIFETIME).await?;
            return Ok(Step::PasswordChange { token });
        }
        let methods = allowed_methods(self.authorities());
        let enforced = self.authorities().any(|tenant| tenant.mfa_deadline().is_some_and(|deadline| now >= deadline));
        if enforced && !enrolled.iter().any(|method| methods.contains(method)) {
            let token = tickets::issue(tx, Purpose::MfaSetup, id, pass, STEP_TOKEN_LIFETIME).await?;
            return Ok(Step::MfaSetup { token, methods });
        }
        self.open_session(tx, &policy).await
    }

    async fn open_session(self, tx: &mut Tx, governing: &Policy) -> Result<Step> {
        let (now, keep) = (tx.now, usize::try_from(governing.sessions.max_per_user - 1).unwrap_or(0));
        let open = sessions::open_of(tx, &self.account.id).await?;
        // A lapsed session must not push out one that is in use.
        let in_use = |session: &&Session| session.lapse(self.view.service.activity.last_use(session), now).is_none();
        for oldest in open.iter().filter(in_use).skip(keep).collect::<Vec<_>>() {
            sessions::end(tx, oldest, "session_limit").await?;
        }
        let policy = self.tenant.as_ref().filter(|_| self.pass.bound).map_or(governing, |tenant| &tenant.policy);
        let id = SessionId::random();
        let refresh_token = RefreshToken::first(&id);
        let session = Session {
            id,
            family_digest: refresh_token.family(),
            account_id: self.account.id.clone(),
            tenant_id: self.pass.tenant.clone(),
            bound: self.pass.bound,
            amr: self.pass.amr.clone(),
            address: self.client.address.to_string(),
            user_agent: self.client.user_agent.clone(),
            created_at: now,
            proven_at: self.pass.proven_at.unwrap_or(now),
            active_at: now,
            idle_timeout: policy.sessions.idle_timeout,
            expires_at: now + policy.sessions.max_lifetime,
            ended_at: None,
            end_reason: None,
        };

        sessions::insert(tx, &session, &refresh_token.digest(), now + policy.tokens.refresh_lifetime).await?;
        accounts::note_login(tx, &self.account.id, self.pass.tenant.as_ref()).await?;
        let event = self.event("login.succeeded").with("session", &session.id).with("amr", session.amr.join(" "));
        tx.audit(event.with("email", &self.account.email).with("user_agent", &session.user_agent)).await?;
        self.view.service.metrics.logins("success").inc();
        Ok(Step::Done { session: session.id, refresh_token })
    }
}

/// The methods that all of these tenants accept, or if they agree on none, those of the first.
pub fn allowed_methods<'a>(authorities: impl Iterator<Item = &'a Arc<Tenant>> + Clone) -> Vec<MfaMethod> {
    let first = authorities
        .clone()
        .next()
        .map_or_else(|| Policy::default().mfa.methods, |tenant| tenant.policy.mfa.methods.clone());
    let accepted = |method: &MfaMethod| authorities.clone().all(|tenant| tenant.policy.mfa.methods.contains(method));
    let shared: Vec<MfaMethod> = first.iter().copied().filter(accepted).collect();
    if shared.is_empty() { first } else { shared }
}

fn check_state(account: &Account) -> Result<()> {
    match account.state {
        _ if account.may_sign_in() => Ok(()),
        AccountState::Pending if !account.disabled => {
            Err(Problem::denied("This account is waiting for approval, or for its address to be confirmed.")
                .because("pending"))
        }
        AccountState::Active if !account.disabled => {
            Err(Problem::denied("An administrator has locked this account.").because("locked"))
        }
        _ => Err(wrong_credentials()),
    }
}

pub fn wrong_credentials() -> Problem {
    Problem::unauthenticated("The e-mail address or the password is wrong.")
}

fn stale() -> Problem {
    Problem::unauthenticated("This login has expired or was finished already. Log in again.").because("login_expired")
}
