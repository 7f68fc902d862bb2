//! Checking TOTP, email and backup codes, and the login step that asks for one.

use totp_rs::{Builder, Totp};

use super::steps::{Login, Step};
use crate::auth::identify::{Authentication, RequestInfo, Snapshot};
use crate::auth::limits::{BY_BACKUP_CODE, BY_CODE, Lockout, RateLimit};
use crate::auth::{Problem, Result, Service};
use crate::crypto::{Digest, Sealed};
use crate::mail::messages;
use crate::model::{AccountId, AuditAction, MfaMethod, SecretString, Time};
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::mfa::{self, Factor};
use crate::store::tickets::Purpose;
use crate::store::{Tx, outbox};

pub const BACKUP_CODE_LENGTH: usize = 8;

/// Finishes the MFA step of a login.
pub async fn verify(
    snapshot: Snapshot,
    request_info: RequestInfo,
    token: &SecretString,
    code: &SecretString,
) -> Result<Step> {
    let login = Login::resume(snapshot, request_info, Purpose::Mfa, token).await?;
    let (service, account) = (login.snapshot.service.clone(), login.account.clone());
    let mut tx = login.write().await?;
    let attempt =
        Attempt::begin(&mut tx, if is_backup_code(code) { BY_BACKUP_CODE } else { BY_CODE }, &account.id).await?;
    let usable = login.usable(mfa::methods(&mut tx, &account.id).await?);
    let Some(word) = spend_any(&service, &mut tx, &account.id, &usable, code).await? else {
        service.metrics.logins("failure").inc();
        return attempt.refuse(tx, login.event(AuditAction::MfaFailed), wrong_code()).await;
    };
    authentication(login, tx, attempt, token, word).await
}

/// The second factor, `word` in `amr`, was good: the login goes on.
pub async fn authentication(
    mut login: Login,
    mut tx: Tx,
    attempt: Attempt,
    token: &SecretString,
    word: &str,
) -> Result<Step> {
    Login::spend(&mut tx, token).await?;
    attempt.succeed(&mut tx).await?;
    tx.audit(login.event(AuditAction::MfaUsed).with("method", word)).await?;
    login.authentication.amr = Authentication::with_second_factor(&login.authentication.amr, word);
    login.authentication.authenticated_at = None;
    let step = login.advance(&mut tx).await?;
    tx.commit().await?;
    Ok(step)
}

/// Emails a code for the MFA step of a login.
pub async fn send_code(snapshot: Snapshot, request_info: RequestInfo, token: &SecretString) -> Result<()> {
    let login = Login::resume(snapshot, request_info, Purpose::Mfa, token).await?;
    let mut tx = login.write().await?;
    let usable = login.usable(mfa::methods(&mut tx, &login.account.id).await?);
    mail_code(&login.snapshot.service, &mut tx, &login.account, &usable).await?;
    Ok(tx.commit().await?)
}

pub async fn mail_code(service: &Service, tx: &mut Tx, account: &Account, usable: &[MfaMethod]) -> Result<()> {
    if !usable.contains(&MfaMethod::Email) {
        return Err(Problem::precondition("This account does not use codes by email here."));
    }
    if !service.settings.has_mail {
        return Err(Problem::precondition("No mail server is set up, so no code can be sent."));
    }
    RateLimit::new("mfa-mail", &account.id, 5).take(tx).await?;
    let (code, until) = (SecretString::random(b"0123456789", 6), tx.now + messages::CODE_LIFETIME);
    mfa::set_email_code(tx, &account.id, &code_digest(service, &account.id, &code), until).await?;
    let message = messages::mfa_code(&account.email, &code);
    Ok(outbox::enqueue(tx, &service.keyring, account.tenant_id.as_ref(), outbox::Priority::Awaited, &message).await?)
}

/// One try at an operation that takes a code or a password. The transaction holds the account.
pub struct Attempt(Lockout);

impl Attempt {
    pub async fn begin(tx: &mut Tx, operation: &str, account: &AccountId) -> Result<Self> {
        let (lockout, now) = (Lockout::of_operation(operation, account), tx.now);
        lockout.check(tx, now).await?;
        Ok(Self(lockout))
    }

    pub async fn succeed(self, tx: &mut Tx) -> Result<()> {
        self.0.succeed(tx).await
    }

    /// Commits the failure, and gives `problem`.
    pub async fn refuse<T>(self, mut tx: Tx, event: Event, problem: Problem) -> Result<T> {
        let event = match self.0.fail(&mut tx).await? {
            Some(until) => event.with("blocked_until", until),
            None => event,
        };
        tx.audit(event.failed()).await?;
        tx.commit().await?;
        Err(problem)
    }
}

/// Uses up a backup code, or a code of one of `methods`. Returns its word for `amr`.
pub async fn spend_any(
    service: &Service,
    tx: &mut Tx,
    account: &AccountId,
    methods: &[MfaMethod],
    code: &SecretString,
) -> Result<Option<&'static str>> {
    if is_backup_code(code) {
        let spent = mfa::spend_backup_code(tx, account, &code_digest(service, account, code)).await?;
        return Ok(spent.then_some(Authentication::BACKUP_CODE));
    }
    for factor in mfa::factors(tx, account).await? {
        if factor.confirmed && methods.contains(&factor.method) && spend(service, tx, account, &factor, code).await? {
            return Ok(Some(Authentication::word_for(factor.method)));
        }
    }
    Ok(None)
}

pub async fn spend(
    service: &Service,
    tx: &mut Tx,
    account: &AccountId,
    factor: &Factor,
    code: &SecretString,
) -> Result<bool> {
    match (factor.method, &factor.sealed_secret) {
        (MfaMethod::Email, _) => Ok(mfa::spend_email_code(tx, account, &code_digest(service, account, code)).await?),
        (MfaMethod::Totp, Some(sealed)) => match totp_step(service, account, sealed, code, tx.now)? {
            Some(step) => Ok(mfa::spend_totp_step(tx, account, step).await?),
            None => Ok(false),
        },
        _ => Ok(false),
    }
}

/// The step of 30 seconds that the code is for, if it is good about now.
pub fn totp_step(
    service: &Service,
    account: &AccountId,
    sealed: &Sealed,
    code: &SecretString,
    now: Time,
) -> Result<Option<i64>> {
    let secret = service.keyring.master().open(&totp_context(account), sealed)?;
    Ok(totp(&secret)?.check(normalize(code).expose(), now.seconds().unsigned_abs()).map(u64::cast_signed))
}

pub fn totp(secret: &[u8]) -> Result<Totp> {
    let builder =
        Builder::new().with_algorithm(totp_rs::Algorithm::SHA1).with_digits(6).with_step_duration(30).with_skew(1);
    builder
        .with_secret(secret)
        .with_account_name("tenantry")
        .build()
        .map_err(|_| Problem::internal("a TOTP secret is malformed"))
}

pub fn totp_context(account: &AccountId) -> String {
    format!("totp/{account}")
}

/// Keyed, because a code is short enough to be guessed from a plain hash.
pub fn code_digest(service: &Service, account: &AccountId, code: &SecretString) -> Digest {
    service.keyring.pepper().mac(&[b"mfa code", account.as_str().as_bytes(), normalize(code).expose().as_bytes()])
}

fn is_backup_code(code: &SecretString) -> bool {
    normalize(code).expose().len() == BACKUP_CODE_LENGTH
}

fn normalize(code: &SecretString) -> SecretString {
    SecretString::new(
        code.expose().chars().filter(|c| !c.is_whitespace() && *c != '-').collect::<String>().to_ascii_uppercase(),
    )
}

pub fn wrong_code() -> Problem {
    Problem::unauthenticated("The code is wrong, has expired or was used already.").at("code")
}
