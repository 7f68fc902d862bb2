use axum::Json;
use axum::extract::Request;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, DONE};
use crate::auth::Result;
use crate::auth::account::profile::{self, Me, ProfileEdit};
use crate::auth::account::{address, deletion};
use crate::auth::identify::Person;
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, read_body};
use crate::model::{Email, MAX_PHOTO_BYTES, SecretString};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(me, edit, delete))
        .routes(routes!(upload_photo))
        .routes(routes!(change_email))
        .routes(routes!(verify_new_email))
}

/// Profile, memberships and permissions.
#[utoipa::path(get, path = "/me", responses((status = 200, body = Me)))]
async fn me(person: Person, Named(names): Named) -> Answer<Me> {
    profile::me(&person, &names).await.map(Json)
}

/// Change the name, the photo's URL or the home tenant.
#[utoipa::path(patch, path = "/me", request_body = ProfileEdit, responses((status = 200, body = Me)))]
async fn edit(person: Person, Named(names): Named, Body(edit): Body<ProfileEdit>) -> Answer<Me> {
    profile::edit(&person, &edit).await?;
    profile::me(&person, &names).await.map(Json)
}

/// Upload a PNG, JPEG, GIF or WebP photo of up to 512 KiB.
#[utoipa::path(put, path = "/me/photo", request_body(content_type = "application/octet-stream"), responses((status = 200, body = Me)))]
async fn upload_photo(person: Person, Named(names): Named, request: Request) -> Answer<Me> {
    profile::upload_photo(&person, read_body(request, MAX_PHOTO_BYTES).await?.into()).await?;
    profile::me(&person, &names).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct AccountDeletion {
    /// The current one, if the account has one.
    password: Option<SecretString>,
}

/// Delete one's personal account and its personal data, for good. It needs a recent login.
#[utoipa::path(delete, path = "/me", request_body = AccountDeletion, responses((status = 204)))]
async fn delete(person: Person, Body(body): Body<AccountDeletion>) -> Result<StatusCode> {
    deletion::delete(&person, body.password.as_ref()).await.map(|()| DONE)
}

#[derive(Deserialize, ToSchema)]
struct NewEmail {
    email: Email,
    /// The current one, if the account has one.
    password: Option<SecretString>,
}

/// Begin to change a personal account's email address. The new one gets a link. It needs a recent login.
#[utoipa::path(post, path = "/me/email", request_body = NewEmail, responses((status = 202)))]
async fn change_email(person: Person, Body(new): Body<NewEmail>) -> Result<StatusCode> {
    address::begin_change(&person, &new.email, new.password.as_ref()).await.map(|()| StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
struct NewEmailToken {
    /// From the link that the new email address got.
    token: SecretString,
}

/// Finish the change, in a session of the same account.
#[utoipa::path(post, path = "/me/email/verify", request_body = NewEmailToken, responses((status = 204)))]
async fn verify_new_email(person: Person, Body(body): Body<NewEmailToken>) -> Result<StatusCode> {
    address::finish_change(&person, &body.token).await.map(|()| DONE)
}
