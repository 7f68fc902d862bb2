//! Who one is: name, photo, memberships and permissions.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::auth::identify::{Actor, Person};
use crate::auth::{Problem, Result, Service};
use crate::model::{
    Access, AccountId, AuditAction, Email, Label, Name, Permissions, TenantId, Username, photo_media_type,
};
use crate::store::accounts::{self, Account};
use crate::store::{Tx, memberships, mfa, photos};

#[derive(Serialize, ToSchema)]
pub struct Me {
    pub id: AccountId,
    pub email: Email,
    pub username: Option<Username>,
    pub given_name: Option<Label>,
    pub family_name: Option<Label>,
    pub display_name: String,
    pub photo_url: Option<String>,
    /// False for an account that a tenant manages.
    pub personal: bool,
    pub mfa_enabled: bool,
    pub platform_admin: bool,
    /// The tenant that `role`, `groups` and `permissions` are for.
    pub tenant_id: Option<TenantId>,
    pub tenant: Option<Name>,
    pub role: Name,
    pub groups: Vec<Name>,
    pub permissions: Permissions,
    /// The home tenant first. A session that is bound to a tenant sees only that one.
    pub memberships: Vec<MembershipInfo>,
}

#[derive(Serialize, ToSchema)]
pub struct MembershipInfo {
    pub tenant_id: TenantId,
    pub tenant: Name,
    pub display_name: String,
    pub role: Name,
}

pub async fn me(person: &Person, named: &[String]) -> Result<Me> {
    let conn = &mut person.service().db.read();
    let account = accounts::by_id(conn, &person.account.id).await?.ok_or_else(|| Problem::not_found("account"))?;
    let memberships = memberships_of(person).await?;
    let at_home = memberships.iter().any(|membership| Some(&membership.tenant_id) == person.caller.home());
    let actor =
        if at_home || !named.is_empty() { Some(Actor::enter(person.caller.clone(), named).await?) } else { None };
    let platform_admin = person.caller.platform_rank().await?.is_some();
    let outside = if platform_admin { Access::of_platform_admin() } else { Access::from_grants(&[]) };
    let access = actor.as_ref().map_or(&outside, |actor| &actor.access);
    Ok(Me {
        display_name: account.name().to_owned(),
        personal: account.is_personal(),
        mfa_enabled: !mfa::methods(conn, &account.id).await?.is_empty(),
        platform_admin,
        tenant_id: actor.as_ref().map(|actor| actor.tenant.id.clone()),
        tenant: actor.as_ref().map(|actor| actor.tenant.name.clone()),
        role: access.role.clone(),
        groups: access.groups.clone(),
        permissions: actor.as_ref().map(|actor| access.permissions.expand(&actor.tenant.catalogue)).unwrap_or_default(),
        memberships,
        photo_url: photo_url(person.service(), &account),
        id: account.id,
        email: account.email,
        username: account.username,
        given_name: account.given_name,
        family_name: account.family_name,
    })
}

pub async fn memberships_of(person: &Person) -> Result<Vec<MembershipInfo>> {
    let (session, tenants) = (person.session(), person.caller.snapshot.tenants_of(&person.account).await?);
    let in_reach =
        tenants.into_iter().filter(|(tenant, _)| !session.bound || session.tenant_id.as_ref() == Some(&tenant.id));
    Ok(in_reach
        .map(|(tenant, tenant_access)| MembershipInfo {
            tenant_id: tenant.id.clone(),
            tenant: tenant.name.clone(),
            display_name: tenant.display_name.clone(),
            role: tenant_access.access.role.clone(),
        })
        .collect())
}

/// An uploaded photo is stored by its path, so that it follows a change of the public URL.
pub fn photo_url(service: &Service, account: &Account) -> Option<String> {
    let url = account.photo_url.as_ref()?;
    Some(if url.starts_with('/') { format!("{}{url}", service.settings.public_url) } else { url.clone() })
}

#[derive(Default, Deserialize, ToSchema)]
pub struct ProfileEdit {
    pub display_name: Option<Label>,
    /// An `https` URL, a `data:` URL in base64, or the empty string for no photo.
    pub photo_url: Option<String>,
    /// The tenant, by name or id, in which a personal account's logins land when they name none.
    pub home_tenant: Option<String>,
}

pub async fn edit(person: &Person, edit: &ProfileEdit) -> Result<()> {
    person.require_own_login()?;
    let upload = edit.photo_url.as_deref().and_then(|url| url.strip_prefix("data:")).map(decode_photo).transpose()?;
    let is_https = |url: &url::Url| url.scheme() == "https" && url.as_str().len() <= 2048;
    let mut photo = match edit.photo_url.as_deref().filter(|_| upload.is_none()) {
        None => None,
        Some("") => Some(None),
        Some(text) => {
            let url = url::Url::parse(text).ok().filter(is_https);
            Some(Some(
                url.ok_or_else(|| Problem::invalid("photo_url", "must be an https URL of at most 2,048 bytes"))?.into(),
            ))
        }
    };
    let mut home = None;
    if let Some(name) = &edit.home_tenant {
        person.require_full_session().await?;
        let mut own = person.caller.snapshot.tenants_of(&person.account).await?.into_iter().map(|(tenant, _)| tenant);
        home = own.find(|tenant| [tenant.name.as_str(), tenant.id.as_str()].contains(&name.as_str()));
        home.as_ref().ok_or_else(|| Problem::invalid("home_tenant", "is not one of your tenants"))?;
    }
    let mut tx = person.write().await?;
    if let Some(home) = home {
        memberships::set_home(&mut tx, &home.id, &person.account.id).await?;
    }
    if photo.is_some() {
        photos::remove(&mut tx, &person.account.id).await?;
    }
    if let Some(content) = upload {
        photo = Some(Some(keep_photo(person, &mut tx, "photo_url", content).await?));
    }
    save(person, tx, edit.display_name.as_ref(), photo).await
}

fn decode_photo(data: &str) -> Result<Vec<u8>> {
    let content = data.split_once(";base64,").and_then(|(_, encoded)| BASE64_STANDARD.decode(encoded).ok());
    content.ok_or_else(|| Problem::invalid("photo_url", "must be in base64 if it is a data: URL"))
}

pub async fn upload_photo(person: &Person, content: Vec<u8>) -> Result<()> {
    person.require_own_login()?;
    let mut tx = person.write().await?;
    let path = keep_photo(person, &mut tx, "photo", content).await?;
    save(person, tx, None, Some(Some(path))).await
}

/// Returns its path.
async fn keep_photo(person: &Person, tx: &mut Tx, field: &'static str, content: Vec<u8>) -> Result<String> {
    let media_type = photo_media_type(&content).map_err(Problem::of_field(field))?;
    // Anyone with the URL can see the photo, so the URL must not be guessable.
    let id = hex::encode(crate::crypto::random_bytes::<16>());
    photos::save(tx, &person.account.id, &id, media_type, content).await?;
    Ok(format!("/v1/photos/{id}"))
}

/// The media type and the content.
pub async fn photo(service: &Service, id: &str) -> Result<(String, Vec<u8>)> {
    photos::by_id(&mut service.db.read(), id).await?.ok_or_else(|| Problem::not_found("photo"))
}

async fn save(person: &Person, mut tx: Tx, name: Option<&Label>, photo: Option<Option<String>>) -> Result<()> {
    let account = accounts::by_id(&mut tx, &person.account.id).await?.ok_or_else(|| Problem::not_found("account"))?;
    let name = name.map(Label::as_str).or(account.chosen_name.as_deref());
    accounts::set_profile(&mut tx, &account.id, name, photo.unwrap_or(account.photo_url).as_deref()).await?;
    tx.audit(person.event(AuditAction::ProfileUpdated)).await?;
    Ok(tx.commit().await?)
}
