use axum::Json;
use axum::extract::Request;
use utoipa_axum::routes;

use super::Answer;
use crate::auth::account::profile::{self, Me, ProfileEdit};
use crate::auth::identify::Person;
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, read_body};
use crate::model::MAX_PHOTO_BYTES;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(me, edit)).routes(routes!(upload_photo))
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
