//! Logging in with a passkey: alone, or as the MFA step.

use std::sync::Arc;

use serde_json::json;
use webauthn_rs::prelude::PublicKeyCredential;

use super::ceremony::{Challenge, Response, descriptors, id_of, key_of, relying_party};
use crate::auth::identify::{Authentication, RequestInfo, Snapshot, check_network};
use crate::auth::limits::{self, RateLimit};
use crate::auth::signin::second_factor::{self, Attempt};
use crate::auth::signin::steps::{Login, Step, allowed_methods};
use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::model::{AuditAction, MfaMethod, Reason, SecretString};
use crate::store::Tx;
use crate::store::audit::Event;
use crate::store::passkeys::{self, StoredPasskey};
use crate::store::tenants::Tenant;
use crate::store::tickets::Purpose;

const ALONE: &str = "login";
const WORD: &str = "passkey";

fn challenge(service: &Service, purpose: &str, held: &[StoredPasskey]) -> Result<Challenge> {
    let (request, state) = relying_party(service)?.start_discoverable_authentication().map_err(Problem::internal)?;
    let mut options = json!(request.public_key);
    options["allowCredentials"] = descriptors(held)?;
    Ok(Challenge::new(service, purpose, options, &state))
}

/// It names no account, so that it tells nothing of who has one.
pub fn begin(service: &Service) -> Result<Challenge> {
    challenge(service, ALONE, &[])
}

/// A passkey verifies its holder by PIN or biometrics, so it counts as both factors. Nobody guesses one, so a
/// lock after wrong passwords does not stop it.
pub async fn log_in(
    snapshot: Snapshot,
    request_info: RequestInfo,
    tenant: Option<Arc<Tenant>>,
    response: &Response,
) -> Result<Step> {
    tenant.as_ref().map_or(Ok(()), |tenant| check_network(tenant, request_info.address))?;
    let (service, credential) = (snapshot.service.clone(), response.read::<PublicKeyCredential>()?);
    let entrance = if tenant.is_some() { tenant.clone() } else { snapshot.platform().await? };
    let most = entrance.map(|tenant| tenant.policy.lockout.clone()).unwrap_or_default().max_address_failures;
    let by_address = RateLimit::of_address("login", request_info.address, most);
    by_address.check(&mut service.db.read(), snapshot.now).await?;

    let stored = passkeys::by_id(&mut service.db.read(), &id_of(credential.get_credential_id())).await?;
    let outcome = match &stored {
        Some(stored) => accept(snapshot.clone(), request_info.clone(), tenant.as_deref(), stored, response).await,
        None => Err(refused()),
    };
    if let Err(problem) = &outcome
        && matches!(problem.kind, ProblemKind::Unauthenticated | ProblemKind::Denied)
    {
        service.metrics.logins("failure").inc();
        let account = match &stored {
            Some(stored) => snapshot.account(&stored.account_id).await?,
            None => None,
        };
        let concerned = tenant.as_ref().map(|tenant| &tenant.id).or_else(|| account.as_ref()?.tenant_id.as_ref());
        let mut tx = service.db.write(&request_info.anonymous()).await?;
        by_address.take(&mut tx).await?;
        let target = stored.as_ref().map_or(WORD, |stored| stored.account_id.as_str());
        let event = Event::new(AuditAction::LoginFailed, concerned, target).failed();
        let reason = problem.reason.map_or("wrong_passkey", Reason::as_str);
        tx.audit(event.with("reason", reason).with("user_agent", &request_info.user_agent)).await?;
        tx.commit().await?;
    }
    outcome
}

async fn accept(
    snapshot: Snapshot,
    request_info: RequestInfo,
    tenant: Option<&Tenant>,
    stored: &StoredPasskey,
    response: &Response,
) -> Result<Step> {
    let service = snapshot.service.clone();
    let account = snapshot.account(&stored.account_id).await?.ok_or_else(refused)?;

    let login = Login::begin(snapshot, request_info.clone(), account.clone(), tenant, WORD).await;
    let mut tx = service.db.write(&request_info.acting_as(&account)).await?;
    tx.lock(&account.id).await?;
    // The signature is checked first: the account's state is only for its holder to learn.
    let passkey = verify(&service, &mut tx, ALONE, response).await?.ok_or_else(refused)?;
    let mut login =
        login.map_err(|problem| if problem.kind == ProblemKind::Unauthenticated { refused() } else { problem })?;

    if !allowed_methods(login.policy_tenants()).contains(&MfaMethod::Passkey) {
        return Err(
            Problem::denied("Passkeys are not accepted here. Log in another way.").because(Reason::PasskeyNotAllowed)
        );
    }
    // Or the person would keep their way in, and their mapped roles, after the provider has shut them out.
    if !account.is_personal() && account.password_hash.is_none() {
        let detail = "This account logs in through its provider. A passkey serves it only as a second factor.";
        return Err(Problem::denied(detail).because(Reason::SsoRequired));
    }
    // Whoever registered the email address may not be who has verified it since.
    if !passkey.vouched && account.email_verified {
        let detail =
            "This passkey is older than the verification of your email address. Use it once after your password.";
        return Err(Problem::denied(detail).because(Reason::PasswordRequired));
    }
    passkeys::note_use(&mut tx, &passkey.id, passkey.credential, passkey.vouched).await?;
    login.authentication.amr = Authentication::with_second_factor(&[], WORD);
    let step = login.advance(&mut tx).await?;
    tx.commit().await?;
    Ok(step)
}

/// The passkey with its new counter, if the response is its signature. `tx` holds its account.
async fn verify(service: &Service, tx: &mut Tx, purpose: &str, response: &Response) -> Result<Option<StoredPasskey>> {
    let (party, credential) = (relying_party(service)?, response.read::<PublicKeyCredential>()?);
    let state = response.spend(service, tx, purpose).await?;
    let Some(stored) = passkeys::by_id(tx, &id_of(credential.get_credential_id())).await? else { return Ok(None) };
    let mut key = key_of(&stored)?;
    let Ok(result) = party.finish_discoverable_authentication_v2(&credential, state, &key) else { return Ok(None) };
    key.update_credential(&result);
    Ok(Some(StoredPasskey { credential: json!(key), ..stored }))
}

fn step_purpose(token: &SecretString) -> String {
    format!("step/{}", token.digest().stored())
}

/// A challenge for the MFA step of a login.
pub async fn begin_step(snapshot: Snapshot, request_info: RequestInfo, token: &SecretString) -> Result<Challenge> {
    let login = Login::resume(snapshot, request_info, Purpose::Mfa, token).await?;
    let (service, account) = (&login.snapshot.service, &login.account.id);
    if !login.second_factors().await?.contains(&MfaMethod::Passkey) {
        return Err(Problem::precondition("This account does not use passkeys here."));
    }
    challenge(service, &step_purpose(token), &passkeys::of(&mut service.db.read(), account).await?)
}

pub async fn finish_step(
    snapshot: Snapshot,
    request_info: RequestInfo,
    token: &SecretString,
    response: &Response,
) -> Result<Step> {
    let login = Login::resume(snapshot, request_info, Purpose::Mfa, token).await?;
    let (service, account) = (login.snapshot.service.clone(), login.account.clone());
    let mut tx = login.write().await?;
    let attempt = Attempt::begin(&mut tx, limits::BY_PASSKEY, &account.id).await?;
    let signer = verify(&service, &mut tx, &step_purpose(token), response).await?;
    let Some(passkey) = signer.filter(|passkey| passkey.account_id == account.id) else {
        service.metrics.logins("failure").inc();
        return attempt.refuse(tx, login.event(AuditAction::MfaFailed).with("method", WORD), refused()).await;
    };
    passkeys::note_use(&mut tx, &passkey.id, passkey.credential, passkey.vouched || account.email_verified).await?;
    second_factor::authentication(login, tx, attempt, token, WORD).await
}

fn refused() -> Problem {
    Problem::unauthenticated("This passkey is not one for an account here.").at("credential")
}
