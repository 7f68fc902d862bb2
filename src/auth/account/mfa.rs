//! Setting up and turning off second factors.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use utoipa::ToSchema;

use super::passwords;
use super::subject::{Subject, policy_tenants};
use crate::auth::identify::{Authentication, Person};
use crate::auth::signin::second_factor::{self, Attempt, BACKUP_CODE_LENGTH, code_digest, totp_context, wrong_code};
use crate::auth::signin::steps::{Login, Step, allowed_methods};
use crate::auth::{Problem, ProblemKind, Result, Service, notices};
use crate::crypto::random_bytes;
use crate::mail::notices::Notice;
use crate::model::{AccountId, AuditAction, MfaMethod, Reason, SecretString, Span, Time};
use crate::store::tenants::Tenant;
use crate::store::{Conn, Tx, mfa, sessions};

const RECENT_LOGIN: Span = Span::minutes(15);

#[derive(Serialize, ToSchema)]
pub struct MfaStatus {
    pub methods: Vec<MfaMethod>,
    pub allowed_methods: Vec<MfaMethod>,
    pub backup_codes_left: i64,
    /// From when a login needs a second factor.
    pub required_from: Option<Time>,
}

pub async fn status(person: &Person) -> Result<MfaStatus> {
    let (conn, policy_tenants) = (&mut person.service().db.read(), policy_tenants(person).await?);
    Ok(MfaStatus {
        methods: mfa::methods(conn, &person.account.id).await?,
        allowed_methods: allowed_methods(policy_tenants.iter()),
        backup_codes_left: mfa::backup_codes_left(conn, &person.account.id).await?,
        required_from: policy_tenants.iter().filter_map(|tenant| tenant.mfa_deadline).min(),
    })
}

/// For `email` all is `null`: a code has been mailed instead.
#[derive(Default, Serialize, ToSchema)]
pub struct MfaSetup {
    /// In base32.
    pub secret: Option<SecretString>,
    pub otpauth_uri: Option<SecretString>,
    /// The URI as an SVG image, in a `data:` URL.
    pub qr_code: Option<SecretString>,
}

/// With `replace`, an authenticator app that is set up already works until the new one has been confirmed.
pub async fn begin_setup(subject: &Subject, method: MfaMethod, replace: bool) -> Result<MfaSetup> {
    let (service, account, policy_tenants) =
        (&subject.snapshot().service, subject.account(), subject.policy_tenants().await?);
    if method == MfaMethod::Passkey {
        return Err(Problem::invalid("method", "a passkey is added at /v1/auth/passkeys"));
    }
    check_may_begin(subject, &policy_tenants, method).await?;
    let mut tx = subject.write().await?;
    let enrolled = check_may_add(subject, &mut tx).await?;
    if enrolled.contains(&method) && !(replace && method == MfaMethod::Totp) {
        return Err(Problem::precondition(format!("The method {method} is set up already.")));
    }
    let setup = if method == MfaMethod::Email {
        mfa::begin(&mut tx, &account.id, method, None).await?;
        second_factor::mail_code(service, &mut tx, account, &[method]).await?;
        MfaSetup::default()
    } else {
        let secret = random_bytes::<20>();
        mfa::begin(
            &mut tx,
            &account.id,
            method,
            Some(&service.keyring.master().seal(&totp_context(&account.id), &secret)),
        )
        .await?;
        let issuer =
            policy_tenants.first().filter(|_| !account.is_personal()).map_or("Tenantry", |tenant| &tenant.display_name);
        describe_totp(secret, issuer, account.email.as_str())?
    };
    tx.commit().await?;
    Ok(setup)
}

pub async fn check_may_begin(subject: &Subject, policy_tenants: &[Arc<Tenant>], method: MfaMethod) -> Result<()> {
    if let Subject::Session(person) = subject {
        check_may_change_logins(person).await?;
    }
    check_offered(policy_tenants, method)
}

/// A second factor or a linked provider outlasts the session and the password. So neither an app's token nor a session
/// that was left open is enough to change them.
pub async fn check_may_change_logins(person: &Person) -> Result<()> {
    person.require_full_session().await?;
    check_recent_login(person)
}

pub fn check_offered(policy_tenants: &[Arc<Tenant>], method: MfaMethod) -> Result<()> {
    if !policy_tenants.is_empty() && !policy_tenants.iter().any(|tenant| tenant.policy.mfa.enabled) {
        return Err(Problem::precondition("MFA is turned off in this tenant."));
    }
    if !allowed_methods(policy_tenants.iter()).contains(&method) {
        return Err(Problem::precondition(format!("The method {method} is not allowed in this tenant.")).at("method"));
    }
    Ok(())
}

/// Whoever has a second factor has to have passed it to add another. Returns those that the account has.
pub async fn check_may_add(subject: &Subject, conn: &mut Conn) -> Result<Vec<MfaMethod>> {
    let enrolled = mfa::methods(conn, &subject.account().id).await?;
    if !enrolled.is_empty() {
        check_has_passed(match subject {
            Subject::Session(person) => &person.session().amr,
            Subject::Step(login, _) => &login.authentication.amr,
        })?;
    }
    Ok(enrolled)
}

pub fn check_has_passed(amr: &[String]) -> Result<()> {
    if amr.iter().any(|word| word == "mfa") {
        return Ok(());
    }
    Err(Problem::denied("Log in again with your second factor before you add or remove one.")
        .because(Reason::MfaRequired))
}

/// For changes that ask for no password or code.
pub fn check_recent_login(person: &Person) -> Result<()> {
    if person.caller.snapshot.now < person.session().authenticated_at + RECENT_LOGIN {
        return Ok(());
    }
    Err(Problem::denied("This needs a login within the last 15 minutes. Log in again.").because(Reason::LoginTooOld))
}

fn describe_totp(secret: [u8; 20], issuer: &str, email: &str) -> Result<MfaSetup> {
    let secret = totp_rs::Secret::from(secret).to_base32();
    // Apps split the label at the first colon, and a long one makes a code that cameras cannot read.
    let issuer: String = issuer.replace(':', " ").chars().take(40).collect();
    let [issuer, email] = [&*issuer, email].map(|text| utf8_percent_encode(text, NON_ALPHANUMERIC).to_string());
    let uri =
        format!("otpauth://totp/{issuer}:{email}?secret={secret}&issuer={issuer}&algorithm=SHA1&digits=6&period=30");
    let qr_code = Some(SecretString::new(qr_code(&uri)?));
    Ok(MfaSetup { secret: Some(SecretString::new(secret)), otpauth_uri: Some(SecretString::new(uri)), qr_code })
}

/// An SVG image in a `data:` URL.
pub fn qr_code(uri: &str) -> Result<String> {
    let code = qrcode::QrCode::new(uri).map_err(|_| Problem::invalid("uri", "is too long for a QR code"))?;
    let svg = code.render::<qrcode::render::svg::Color>().min_dimensions(200, 200).build();
    Ok(format!("data:image/svg+xml;base64,{}", BASE64_STANDARD.encode(svg)))
}

/// Returns the new backup codes, and in a login the next step.
pub async fn finish_setup(subject: Subject, code: &SecretString) -> Result<(Vec<SecretString>, Option<Step>)> {
    let (service, id) = (subject.snapshot().service.clone(), subject.account().id.clone());
    if let Subject::Session(person) = &subject {
        person.require_full_session().await?;
    }
    let mut tx = subject.write().await?;
    check_may_add(&subject, &mut tx).await?;
    let attempt = Attempt::begin(&mut tx, "mfa-setup", &id).await?;
    let begun = mfa::factors(&mut tx, &id)
        .await?
        .into_iter()
        .find(|factor| !factor.confirmed || factor.sealed_replacement.is_some());
    let factor = begun.ok_or_else(|| Problem::precondition("No set-up has been begun."))?;
    let event = subject.event(AuditAction::MfaEnabled).with("method", factor.method);
    let is_good = match &factor.sealed_replacement {
        None => second_factor::spend(&service, &mut tx, &id, &factor, code).await?,
        Some(sealed) => match second_factor::totp_step(&service, &id, sealed, code, tx.now)? {
            Some(step) => mfa::replace_totp(&mut tx, &id, step).await.map(|()| true)?,
            None => false,
        },
    };
    if !is_good {
        return attempt.refuse(tx, event, Problem { kind: ProblemKind::Invalid, ..wrong_code() }).await;
    }
    attempt.succeed(&mut tx).await?;
    mfa::confirm(&mut tx, &id, factor.method).await?;
    let codes = new_backup_codes(&service, &mut tx, &id).await?;
    tx.audit(event).await?;
    notices::notify(&service, &mut tx, subject.account(), Notice::SecondFactor(factor.method)).await?;
    let step = count_as_passed(subject, &mut tx, factor.method).await?;
    tx.commit().await?;
    Ok((codes, step))
}

/// Setting a factor up is a use of it. In a login, returns the next step.
pub async fn count_as_passed(subject: Subject, tx: &mut Tx, method: MfaMethod) -> Result<Option<Step>> {
    let word = Authentication::word_for(method);
    match subject {
        Subject::Session(person) => {
            sessions::set_amr(tx, person.session(), Authentication::with_second_factor(&person.session().amr, word))
                .await?;
            Ok(None)
        }
        Subject::Step(mut login, token) => {
            Login::spend(tx, &token).await?;
            login.authentication.amr = Authentication::with_second_factor(&login.authentication.amr, word);
            login.advance(tx).await.map(Some)
        }
    }
}

pub async fn new_backup_codes(service: &Service, tx: &mut Tx, account: &AccountId) -> Result<Vec<SecretString>> {
    // Without the characters that are easily misread from paper.
    let codes: Vec<SecretString> =
        (0..10).map(|_| SecretString::random(b"ABCDEFGHJKLMNPQRSTUVWXYZ23456789", BACKUP_CODE_LENGTH)).collect();
    let digests: Vec<_> = codes.iter().map(|code| code_digest(service, account, code)).collect();
    mfa::replace_backup_codes(tx, account, &digests).await?;
    Ok(codes)
}

/// Emails a code to someone in a session, for the routes below.
pub async fn send_code(person: &Person) -> Result<()> {
    let mut tx = person.write().await?;
    let enrolled = mfa::methods(&mut tx, &person.account.id).await?;
    second_factor::mail_code(person.service(), &mut tx, &person.account, &enrolled).await?;
    Ok(tx.commit().await?)
}

/// A recent login with a passkey stands in for the code, since a passkey has none.
pub async fn renew_backup_codes(person: &Person, code: Option<&SecretString>) -> Result<Vec<SecretString>> {
    const ACTION: AuditAction = AuditAction::MfaBackupCodesRenewed;
    person.require_full_session().await?;
    let mut tx = match code {
        Some(code) => confirmed(person, ACTION, true, code).await?,
        None if used_passkey(person) => {
            check_recent_login(person)?;
            let mut tx = person.write().await?;
            if mfa::methods(&mut tx, &person.account.id).await?.is_empty() {
                return Err(not_set_up());
            }
            tx.audit(person.event(ACTION)).await?;
            tx
        }
        None => return Err(Problem::invalid("code", "is missing")),
    };
    let codes = new_backup_codes(person.service(), &mut tx, &person.account.id).await?;
    notices::notify(person.service(), &mut tx, &person.account, Notice::BackupCodes).await?;
    tx.commit().await?;
    Ok(codes)
}

pub fn used_passkey(person: &Person) -> bool {
    person.session().amr.iter().any(|word| word == Authentication::word_for(MfaMethod::Passkey))
}

fn not_set_up() -> Problem {
    Problem::precondition("MFA is not set up.")
}

/// Removes every second factor, passkeys included. An account that has no password needs only the code.
pub async fn disable(person: &Person, password: Option<&SecretString>, code: &SecretString) -> Result<()> {
    const ACTION: AuditAction = AuditAction::MfaDisabled;
    person.require_full_session().await?;
    if is_enforced(person).await? {
        return Err(Problem::denied("MFA is enforced in one of your tenants, so it cannot be turned off.")
            .because(Reason::MfaEnforced));
    }
    let knows_password = match password {
        _ if person.account.password_hash.is_none() => true,
        Some(password) => {
            passwords::is_current(&person.caller.snapshot, ACTION.as_str(), &person.account, password).await?
        }
        None => return Err(Problem::invalid("password", "is missing")),
    };
    let mut tx = confirmed(person, ACTION, knows_password, code).await?;
    mfa::remove_all(&mut tx, &person.account.id).await?;
    notices::notify(person.service(), &mut tx, &person.account, Notice::SecondFactorRemoved).await?;
    Ok(tx.commit().await?)
}

/// A transaction in which the person has just given a good code for `action`, and its audit event is written.
async fn confirmed(person: &Person, action: AuditAction, knows_password: bool, code: &SecretString) -> Result<Tx> {
    let (id, event) = (&person.account.id, person.event(action));
    let mut tx = person.write().await?;
    let attempt = Attempt::begin(&mut tx, action.as_str(), id).await?;
    let enrolled = mfa::methods(&mut tx, id).await?;
    if enrolled.is_empty() {
        return Err(not_set_up());
    }
    if !knows_password {
        return attempt.refuse(tx, event, passwords::wrong_password("password")).await;
    }
    if second_factor::spend_any(person.service(), &mut tx, id, &enrolled, code).await?.is_none() {
        return attempt.refuse(tx, event, wrong_code()).await;
    }
    attempt.succeed(&mut tx).await?;
    tx.audit(event).await?;
    Ok(tx)
}

/// By any tenant that the account is in, whichever one this session is for.
pub async fn is_enforced(person: &Person) -> Result<bool> {
    let (snapshot, mut tenants) = (&person.caller.snapshot, policy_tenants(person).await?);
    tenants.extend(snapshot.tenants_of(&person.account).await?.into_iter().map(|(tenant, _)| tenant));
    Ok(tenants.iter().any(|tenant| tenant.policy.mfa.enforced))
}
