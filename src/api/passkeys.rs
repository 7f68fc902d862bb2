use axum::Json;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::passkeys::manage::{self, PasskeyInfo};
use crate::auth::passkeys::{Challenge, Response, login};
use crate::auth::signin::tokens::LoginAnswer;
use crate::auth::{Page, Result};
use crate::http::Routes;
use crate::http::callers::{MfaSetupCaller, Named};
use crate::http::input::{Body, Id};
use crate::model::{Label, SecretString};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list, add))
        .routes(routes!(begin_adding))
        .routes(routes!(rename, remove))
        .routes(routes!(begin_login))
        .routes(routes!(log_in))
}

/// One's passkeys, oldest first.
#[utoipa::path(get, path = "/passkeys", responses((status = 200, body = Page<PasskeyInfo>)))]
async fn list(person: Person) -> Answer<Page<PasskeyInfo>> {
    manage::list(&person).await.map(Json)
}

/// Options for `navigator.credentials.create`. Takes a step token, or a session of the last 15 minutes.
#[utoipa::path(post, path = "/passkeys/options", responses((status = 200, body = Challenge)))]
async fn begin_adding(MfaSetupCaller(subject): MfaSetupCaller) -> Answer<Challenge> {
    manage::begin(&subject).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct NewPasskey {
    challenge_token: SecretString,
    /// The browser's answer, in WebAuthn's JSON form.
    #[schema(value_type = Object)]
    credential: Value,
    name: Option<Label>,
}

#[derive(Serialize, ToSchema)]
struct AddedPasskey {
    passkey: PasskeyInfo,
    /// Shown this once. Empty unless this is the account's first second factor.
    backup_codes: Vec<SecretString>,
    #[serde(flatten)]
    #[schema(ignore)]
    login: Option<LoginAnswer>,
}

/// Add a passkey. With a step token, the answer also has the fields of a login's.
#[utoipa::path(post, path = "/passkeys", request_body = NewPasskey, responses((status = 201, body = AddedPasskey)))]
async fn add(MfaSetupCaller(subject): MfaSetupCaller, Body(new): Body<NewPasskey>) -> Created<AddedPasskey> {
    let (service, request_info) = (subject.snapshot().service.clone(), subject.request_info().clone());
    let response = Response { challenge_token: new.challenge_token, credential: new.credential };
    let added = manage::finish(subject, new.name.as_ref(), &response).await?;
    let login = match added.step {
        Some(step) => Some(LoginAnswer::of(&service, request_info, step).await?),
        None => None,
    };
    Ok(created(AddedPasskey { passkey: added.passkey, backup_codes: added.backup_codes, login }))
}

#[derive(Deserialize, ToSchema)]
struct PasskeyName {
    name: Label,
}

/// Rename a passkey.
#[utoipa::path(patch, path = "/passkeys/{passkey}", request_body = PasskeyName, responses((status = 200, body = PasskeyInfo)))]
async fn rename(person: Person, Id(id): Id<String>, Body(new): Body<PasskeyName>) -> Answer<PasskeyInfo> {
    manage::rename(&person, &id, &new.name).await.map(Json)
}

/// Remove a passkey. Takes a session of the last 15 minutes.
#[utoipa::path(delete, path = "/passkeys/{passkey}", responses((status = 204)))]
async fn remove(person: Person, Id(id): Id<String>) -> Result<StatusCode> {
    manage::remove(&person, &id).await.map(|()| DONE)
}

#[derive(Deserialize, ToSchema)]
struct PasskeyLoginStart {
    /// For the MFA step of a login. Without it, the passkey is the whole login.
    mfa_token: Option<SecretString>,
}

/// Options for `navigator.credentials.get`.
#[utoipa::path(post, path = "/passkeys/login/options", security(()), request_body = PasskeyLoginStart, responses((status = 200, body = Challenge)))]
async fn begin_login(
    request_info: RequestInfo,
    snapshot: Snapshot,
    Body(body): Body<PasskeyLoginStart>,
) -> Answer<Challenge> {
    match &body.mfa_token {
        Some(token) => login::begin_step(snapshot, request_info, token).await.map(Json),
        None => login::begin(&snapshot.service).map(Json),
    }
}

#[derive(Deserialize, ToSchema)]
struct PasskeyLogin {
    challenge_token: SecretString,
    /// The browser's answer, in WebAuthn's JSON form.
    #[schema(value_type = Object)]
    credential: Value,
    /// The one that the options were asked with, if any.
    mfa_token: Option<SecretString>,
    /// Name or id. Without it: the account's own tenant, or none for a personal account.
    tenant: Option<String>,
}

/// Log in with a passkey, or pass the MFA step with one.
#[utoipa::path(post, path = "/passkeys/login", security(()), request_body = PasskeyLogin, responses((status = 200, body = LoginAnswer)))]
async fn log_in(
    request_info: RequestInfo,
    Named(mut names): Named,
    snapshot: Snapshot,
    Body(body): Body<PasskeyLogin>,
) -> Answer<LoginAnswer> {
    names.extend(body.tenant);
    let (service, tenant) = (snapshot.service.clone(), snapshot.tenant_named(&names).await?);
    let response = Response { challenge_token: body.challenge_token, credential: body.credential };
    let step = match &body.mfa_token {
        Some(token) => login::finish_step(snapshot, request_info.clone(), token, &response).await?,
        None => login::log_in(snapshot, request_info.clone(), tenant, &response).await?,
    };
    LoginAnswer::of(&service, request_info, step).await.map(Json)
}
