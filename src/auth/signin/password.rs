//! Logging in with a password.

use std::sync::Arc;

use super::entrance::{Entrance, Lookup};
use super::known_browser;
use super::steps::{Login, Step, wrong_credentials};
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::limits::{Lockout, RateLimit};
use crate::auth::{Problem, ProblemKind, Result};
use crate::crypto::{PasswordHash, Verdict};
use crate::model::{
    AuditAction, Email, MAX_PASSWORD_BYTES, PasswordOrigin, Reason, SecretString, Span, TenantId, Time,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::tenants::Tenant;
use crate::store::{Conn, Tx};

const TEMPORARY_PASSWORD_LIFETIME: Span = Span::days(7);

/// `browser` is the value of the cookie for `known_browser`, or empty.
pub async fn log_in(
    snapshot: Snapshot,
    request_info: RequestInfo,
    entrance: impl Into<Entrance>,
    email: &Email,
    password: &SecretString,
    browser: &str,
) -> Result<Step> {
    let (service, entrance) = (snapshot.service.clone(), entrance.into());
    let step = async {
        PasswordLogin::prepare(snapshot, request_info, entrance, email, browser).await?.verify(password).await
    }
    .await;
    match step.as_ref().map_err(|problem| problem.kind) {
        Err(ProblemKind::Exhausted) => service.metrics.logins_rate_limited.inc(),
        Err(ProblemKind::Unauthenticated | ProblemKind::Denied) => service.metrics.logins("failure").inc(),
        _ => 0,
    };
    step
}

pub fn check_length(field: &str, password: &SecretString) -> Result<()> {
    if password.expose().len() > MAX_PASSWORD_BYTES {
        return Err(Problem::invalid(field, format!("may be at most {MAX_PASSWORD_BYTES} bytes long")));
    }
    Ok(())
}

/// An admin has seen it. A declared account's lies in a Secret instead, and waits there for as long as it takes.
fn has_stale_temporary_password(account: &Account, now: Time) -> bool {
    account.source.is_none()
        && account.password_origin == Some(PasswordOrigin::Temporary)
        && account.password_set_at.is_some_and(|set_at| set_at + TEMPORARY_PASSWORD_LIFETIME <= now)
}

struct PasswordLogin<'a> {
    snapshot: Snapshot,
    request_info: RequestInfo,
    tenant: Option<Arc<Tenant>>,
    email: &'a Email,
    account: Option<Arc<Account>>,
    lockout: Lockout,
    /// `None` for a known browser, which may share its IP address with whoever is guessing.
    by_address: Option<RateLimit>,
    barred: Option<Problem>,
}

impl<'a> PasswordLogin<'a> {
    async fn prepare(
        snapshot: Snapshot,
        request_info: RequestInfo,
        entrance: Entrance,
        email: &'a Email,
        browser: &str,
    ) -> Result<Self> {
        let tenant = entrance.named().cloned();
        let Lookup { account, outsider, likely_tenant, barred } =
            entrance.look_up_from(&snapshot, email, request_info.address).await?;
        let account = account.map(Arc::new);
        let entered = match &tenant {
            Some(tenant) => Some(tenant.clone()),
            None => snapshot.platform().await?,
        };
        let rule = entered.map(|tenant| tenant.policy.lockout.clone()).unwrap_or_default();
        let is_known =
            account.as_ref().is_some_and(|account| known_browser::knows(&snapshot.service, browser, account));
        // Whether one lock shows in another place must not tell in which tenants the address has an account.
        let lockout = match account.as_deref().or(outsider.as_ref()) {
            Some(account) if is_known => {
                Lockout::of_known_browsers(&account.id, &snapshot.policy_for(account).await?.lockout)
            }
            Some(account) => Lockout::of_login(account.id.to_string(), &snapshot.policy_for(account).await?.lockout),
            None => Lockout::of_login(
                // Both spellings count together, as they do for an account.
                format!(
                    "unknown/{}/{}",
                    likely_tenant.as_ref().map_or("", |tenant| tenant.id.as_str()),
                    email.lookup_key()
                ),
                likely_tenant.as_ref().map_or(&rule, |tenant| &tenant.policy.lockout),
            ),
        };
        let mut most = rule.max_address_failures;
        // Or the admin of a runtime tenant could lift the limit, and try the passwords of personal members through it.
        if tenant.as_ref().is_some_and(|tenant| tenant.source.is_none()) {
            most = most.min(
                snapshot
                    .platform()
                    .await?
                    .map(|platform| platform.policy.lockout.clone())
                    .unwrap_or_default()
                    .max_address_failures,
            );
        }
        let by_address = (!is_known).then(|| RateLimit::of_address("login", request_info.address, most));
        Ok(Self { snapshot, request_info, tenant, email, account, lockout, by_address, barred })
    }

    async fn check_limits(&self, conn: &mut Conn) -> Result<()> {
        let now = self.snapshot.service.db.now();
        if let Some(by_address) = &self.by_address {
            by_address.check(conn, now).await?;
        }
        self.lockout.check(conn, now).await
    }

    async fn verify(self, password: &SecretString) -> Result<Step> {
        let service = &self.snapshot.service;
        check_length("password", password)?;
        // Only to spare the hash. The check that counts is in the transaction.
        self.check_limits(&mut service.db.read()).await?;
        let hash = self.account.as_ref().and_then(|account| account.password_hash.as_ref());
        // The tenant that was named, since the account's own would tell by its queue that there is one.
        let hasher = service.hasher_for(self.tenant.as_deref());
        let (Verdict::Right { upgrade }, Some(account)) = (hasher.verify(password, hash).await?, &self.account) else {
            let mut problem = wrong_credentials();
            if let Some(barred) = &self.barred {
                problem.detail =
                    format!("{} For an account elsewhere, the email address or the password is wrong.", barred.detail);
            }
            return self
                .refuse(if self.account.is_some() { "wrong_password" } else { "unknown_account" }, problem)
                .await;
        };
        if has_stale_temporary_password(account, service.db.now()) {
            let detail = "This temporary password has expired. Ask for a new one.";
            return self.refuse("password_expired", Problem::denied(detail).because(Reason::PasswordExpired)).await;
        }
        match Login::begin(
            self.snapshot.clone(),
            self.request_info.clone(),
            account.clone(),
            self.tenant.as_deref(),
            "pwd",
        )
        .await
        {
            Ok(login) => self.accept(login, upgrade).await,
            Err(problem) if matches!(problem.kind, ProblemKind::Unauthenticated | ProblemKind::Denied) => {
                self.refuse(problem.reason.unwrap_or(Reason::Inactive).as_str(), problem).await
            }
            Err(problem) => Err(problem),
        }
    }

    async fn accept(&self, login: Login, upgrade: Option<PasswordHash>) -> Result<Step> {
        let mut tx = login.write().await?;
        self.check_limits(&mut tx).await?;
        let verified = &login.account;
        let current = accounts::by_id(&mut tx, &verified.id).await?.ok_or_else(wrong_credentials)?;
        // The password may have changed during the hash. A login beside this one may merely have upgraded it.
        let upgraded = upgrade.is_some() && current.password_set_at == verified.password_set_at;
        if current.password_hash != verified.password_hash && !upgraded {
            return Err(wrong_credentials());
        }
        if let Some((new, old)) = upgrade.as_ref().zip(verified.password_hash.as_ref()) {
            accounts::upgrade_hash(&mut tx, &verified.id, old, new).await?;
        }
        self.lockout.succeed(&mut tx).await?;
        let step = login.advance(&mut tx).await?;
        tx.commit().await?;
        Ok(step)
    }

    /// Counts and records the failure, and then gives `problem`, unless the limits have been reached meanwhile.
    async fn refuse(&self, reason: &str, problem: Problem) -> Result<Step> {
        let mut tx = self.snapshot.service.db.write(&self.request_info.anonymous()).await?;
        // Someone who knows their password and is told to wait is not guessing.
        let is_guess = problem.kind == ProblemKind::Unauthenticated;
        if let Some(by_address) = self.by_address.as_ref().filter(|_| is_guess) {
            by_address.take(&mut tx).await?;
        }
        tx.lock(self.lockout.subject()).await?;
        if is_guess {
            self.lockout.check(&mut tx, self.snapshot.service.db.now()).await
        } else {
            self.check_limits(&mut tx).await
        }?;
        self.record_failure(&mut tx, reason, is_guess).await?;
        tx.commit().await?;
        Err(problem)
    }

    async fn record_failure(&self, tx: &mut Tx, reason: &str, counts: bool) -> Result<()> {
        let tenant: Option<&TenantId> =
            self.tenant.as_ref().map(|tenant| &tenant.id).or_else(|| self.account.as_ref()?.tenant_id.as_ref());
        let target = self.account.as_ref().map_or(self.email.as_str(), |account| account.id.as_str());
        let event = |action| Event::new(action, tenant, target).with("email", self.email);
        tx.audit(
            event(AuditAction::LoginFailed)
                .failed()
                .with("reason", reason)
                .with("user_agent", &self.request_info.user_agent),
        )
        .await?;
        if counts && let Some(until) = self.lockout.fail(tx).await? {
            tx.audit(event(AuditAction::AccountLocked).with("until", until)).await?;
        }
        Ok(())
    }
}
