use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::account::credentials::{self, CredentialValue, SSH_KEY, TOKEN};
use crate::auth::account::ssh::{self, NewSshKey, SshTest, SshTestResult};
use crate::auth::identify::Person;
use crate::auth::{Page, Problem, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id};
use crate::model::{Label, Name, SecretString};
use crate::store::credentials::StoredCredential;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list))
        .routes(routes!(describe_token, set_token, delete_token))
        .routes(routes!(read_token))
        .routes(routes!(add_ssh_key))
        .routes(routes!(relabel_ssh_key, delete_ssh_key))
        .routes(routes!(read_ssh_key))
        .routes(routes!(test_ssh_key))
}

/// One's stored tokens and SSH keys, without their values.
#[utoipa::path(get, path = "/credentials", responses((status = 200, body = Page<StoredCredential>)))]
async fn list(person: Person) -> Answer<Page<StoredCredential>> {
    credentials::list(&person).await.map(Json)
}

/// Whether a token of this name is stored.
#[utoipa::path(get, path = "/credentials/tokens/{name}", responses((status = 200, body = StoredCredential)))]
async fn describe_token(person: Person, Id(name): Id<Name>) -> Answer<StoredCredential> {
    credentials::describe(&person, TOKEN, &name).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct NewToken {
    value: SecretString,
    label: Option<Label>,
}

/// Store or replace a token.
#[utoipa::path(put, path = "/credentials/tokens/{name}", request_body = NewToken, responses((status = 200, body = StoredCredential)))]
async fn set_token(person: Person, Id(name): Id<String>, Body(new): Body<NewToken>) -> Answer<StoredCredential> {
    credentials::set_token(&person, name.parse().map_err(Problem::of_field("name"))?, new.label.as_ref(), &new.value)
        .await
        .map(Json)
}

/// Read a token.
#[utoipa::path(get, path = "/credentials/tokens/{name}/value", responses((status = 200, body = CredentialValue)))]
async fn read_token(person: Person, Id(name): Id<Name>) -> Answer<CredentialValue> {
    credentials::read(&person, TOKEN, &name).await.map(Json)
}

/// Delete a token.
#[utoipa::path(delete, path = "/credentials/tokens/{name}", responses((status = 204)))]
async fn delete_token(person: Person, Id(name): Id<Name>) -> Result<StatusCode> {
    credentials::delete(&person, TOKEN, &name).await.map(|()| DONE)
}

/// Generate or import an SSH key.
#[utoipa::path(post, path = "/credentials/ssh-keys", request_body = NewSshKey, responses((status = 201, body = StoredCredential)))]
async fn add_ssh_key(person: Person, Body(new): Body<NewSshKey>) -> Created<StoredCredential> {
    ssh::add(&person, new).await.map(created)
}

#[derive(Deserialize, ToSchema)]
struct NewLabel {
    label: Label,
}

/// Change an SSH key's label.
#[utoipa::path(patch, path = "/credentials/ssh-keys/{name}", request_body = NewLabel, responses((status = 200, body = StoredCredential)))]
async fn relabel_ssh_key(person: Person, Id(name): Id<Name>, Body(new): Body<NewLabel>) -> Answer<StoredCredential> {
    credentials::relabel(&person, SSH_KEY, &name, &new.label).await.map(Json)
}

/// Read the private key.
#[utoipa::path(get, path = "/credentials/ssh-keys/{name}/value", responses((status = 200, body = CredentialValue)))]
async fn read_ssh_key(person: Person, Id(name): Id<Name>) -> Answer<CredentialValue> {
    credentials::read(&person, SSH_KEY, &name).await.map(Json)
}

/// Try to log in to an allowed host with the key.
#[utoipa::path(post, path = "/credentials/ssh-keys/{name}/test", request_body = SshTest, responses((status = 200, body = SshTestResult)))]
async fn test_ssh_key(person: Person, Id(name): Id<Name>, Body(test): Body<SshTest>) -> Answer<SshTestResult> {
    ssh::test(&person, &name, &test).await.map(Json)
}

/// Delete an SSH key.
#[utoipa::path(delete, path = "/credentials/ssh-keys/{name}", responses((status = 204)))]
async fn delete_ssh_key(person: Person, Id(name): Id<Name>) -> Result<StatusCode> {
    credentials::delete(&person, SSH_KEY, &name).await.map(|()| DONE)
}
