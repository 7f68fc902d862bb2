use axum::Json;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, DONE};
use crate::auth::Result;
use crate::auth::account::mfa::{self, MfaSetup, MfaStatus};
use crate::auth::account::remove_factor;
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::signin::second_factor;
use crate::auth::signin::tokens::LoginAnswer;
use crate::http::Routes;
use crate::http::callers::MfaSetupCaller;
use crate::http::input::{Body, Id};
use crate::model::{MfaMethod, SecretString};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(status))
        .routes(routes!(setup))
        .routes(routes!(verify_setup))
        .routes(routes!(verify))
        .routes(routes!(send_code))
        .routes(routes!(renew_backup_codes))
        .routes(routes!(disable))
        .routes(routes!(remove))
}

/// Which methods are set up, and how many backup codes are left.
#[utoipa::path(get, path = "/mfa", responses((status = 200, body = MfaStatus)))]
async fn status(person: Person) -> Answer<MfaStatus> {
    mfa::status(&person).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct SetupRequest {
    /// `totp` unless given.
    method: Option<MfaMethod>,
    /// Sets up another authenticator app in place of the current one, which works until the new one is confirmed.
    #[serde(default)]
    replace: bool,
}

/// Begin setting up a method. Takes a step token too.
#[utoipa::path(post, path = "/mfa/setup", request_body = SetupRequest, responses((status = 200, body = MfaSetup)))]
async fn setup(MfaSetupCaller(subject): MfaSetupCaller, Body(body): Body<SetupRequest>) -> Answer<MfaSetup> {
    mfa::begin_setup(&subject, body.method.unwrap_or(MfaMethod::Totp), body.replace).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct Code {
    code: SecretString,
}

#[derive(Serialize, ToSchema)]
struct BackupCodes {
    /// Shown this once. They replace any earlier ones.
    backup_codes: Vec<SecretString>,
}

#[derive(Serialize)]
struct Enrolled {
    backup_codes: Vec<SecretString>,
    #[serde(flatten)]
    login: Option<LoginAnswer>,
}

/// Finish the set-up with a first code. With a step token, the answer also has the fields of a login's.
#[utoipa::path(post, path = "/mfa/verify-setup", request_body = Code, responses((status = 200, body = BackupCodes)))]
async fn verify_setup(MfaSetupCaller(subject): MfaSetupCaller, Body(body): Body<Code>) -> Answer<Enrolled> {
    let (service, request_info) = (subject.snapshot().service.clone(), subject.request_info().clone());
    let (backup_codes, step) = mfa::finish_setup(subject, &body.code).await?;
    let login = match step {
        Some(step) => Some(LoginAnswer::of(&service, request_info, step).await?),
        None => None,
    };
    Ok(Json(Enrolled { backup_codes, login }))
}

#[derive(Deserialize, ToSchema)]
struct MfaAnswer {
    mfa_token: SecretString,
    /// From an authenticator or a mail, or a backup code.
    code: SecretString,
}

/// Pass the MFA step of a login.
#[utoipa::path(post, path = "/mfa/verify", security(()), request_body = MfaAnswer, responses((status = 200, body = LoginAnswer)))]
async fn verify(request_info: RequestInfo, snapshot: Snapshot, Body(body): Body<MfaAnswer>) -> Answer<LoginAnswer> {
    let service = snapshot.service.clone();
    let step = second_factor::verify(snapshot, request_info.clone(), &body.mfa_token, &body.code).await?;
    LoginAnswer::of(&service, request_info, step).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct CodeRequest {
    /// During a login. Otherwise the request needs a session.
    mfa_token: Option<SecretString>,
}

/// Email a code.
#[utoipa::path(post, path = "/mfa/send-code", security((), ("bearer" = [])), request_body = CodeRequest, responses((status = 202)))]
async fn send_code(
    request_info: RequestInfo,
    snapshot: Snapshot,
    person: Result<Person>,
    Body(body): Body<CodeRequest>,
) -> Result<StatusCode> {
    match &body.mfa_token {
        Some(token) => second_factor::send_code(snapshot, request_info, token).await?,
        None => mfa::send_code(&person?).await?,
    }
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
#[schema(as = Renewal)]
struct BackupCodeRenewal {
    /// May be left out within 15 minutes of a login with a passkey.
    code: Option<SecretString>,
}

/// Replace the backup codes.
#[utoipa::path(post, path = "/mfa/backup-codes", request_body = BackupCodeRenewal, responses((status = 200, body = BackupCodes)))]
async fn renew_backup_codes(person: Person, Body(body): Body<BackupCodeRenewal>) -> Answer<BackupCodes> {
    Ok(Json(BackupCodes { backup_codes: mfa::renew_backup_codes(&person, body.code.as_ref()).await? }))
}

#[derive(Deserialize, ToSchema)]
struct Disable {
    /// Needed unless the account has none.
    password: Option<SecretString>,
    code: SecretString,
}

/// Turn MFA off.
#[utoipa::path(post, path = "/mfa/disable", request_body = Disable, responses((status = 204)))]
async fn disable(person: Person, Body(body): Body<Disable>) -> Result<StatusCode> {
    mfa::disable(&person, body.password.as_ref(), &body.code).await.map(|()| DONE)
}

/// Remove the method `totp` or `email`, and keep the others. It needs a recent login with a second factor.
#[utoipa::path(delete, path = "/mfa/methods/{method}", responses((status = 204)))]
async fn remove(person: Person, Id(method): Id<MfaMethod>) -> Result<StatusCode> {
    remove_factor::remove(&person, method).await.map(|()| DONE)
}
