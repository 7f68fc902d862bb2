//! `/Users`.

use serde_json::{Value, json};

use super::resource::{self, Checked, LONGEST_KEY};
use super::{Directory, accounts};
use crate::auth::sso::Upstream;
use crate::auth::{Problem, Result};
use crate::model::ordered_id;
use crate::model::scim::ResourceType::{Group, User};
use crate::model::scim::{Document, Op, Operation, Person, Projection};
use crate::store::limits::{self, Counted};
use crate::store::scim::users::{self, ScimUser};
use crate::store::scim::{Key, grants, groups};
use crate::store::{Conn, Tx};

pub(super) async fn describe(directory: &Directory, user: ScimUser, with_groups: bool) -> Result<Document> {
    let url = directory.url();
    let mut document = resource::complete(&url, User, &user.id, user.document, [user.created_at, user.updated_at]);
    let joined = if with_groups { groups::of_user(&mut directory.read(), &user.id).await? } else { Vec::new() };
    if !joined.is_empty() {
        let reference = |group: &groups::ScimGroup| json!({ "value": group.id, "$ref": resource::location(&url, Group, &group.id), "display": group.display_name });
        document.insert("groups".into(), Value::from_iter(joined.iter().map(reference)));
    }
    Ok(document)
}

async fn find(conn: &mut Conn, directory: &Directory, id: &str) -> Result<ScimUser> {
    users::first(conn, directory.provider(), Key::Id(id)).await?.ok_or_else(|| Problem::not_found("user"))
}

pub async fn read(directory: &Directory, id: &str, shown: &Projection) -> Result<Document> {
    describe(directory, find(&mut directory.read(), directory, id).await?, shown.shows("groups")).await
}

pub async fn create(directory: &Directory, body: &Document) -> Result<Document> {
    let checked = resource::changed(User, Document::new(), &Operation::of_resource(User, Op::Add, body)?)?;
    let (mut tx, upstream) = directory.write().await?;
    let user = store(directory, &mut tx, &upstream, None, checked).await?;
    tx.commit().await?;
    describe(directory, user, false).await
}

pub async fn replace(directory: &Directory, id: &str, body: &Document, shown: &Projection) -> Result<Document> {
    let checked = resource::changed(User, Document::new(), &Operation::of_resource(User, Op::Add, body)?)?;
    update(directory, id, shown, |_| Ok(checked)).await
}

pub async fn patch(directory: &Directory, id: &str, body: &Document, shown: &Projection) -> Result<Document> {
    let operations = Operation::of_patch(User, body)?;
    update(directory, id, shown, |former| resource::changed(User, former.document.clone(), &operations)).await
}

async fn update(
    directory: &Directory,
    id: &str,
    shown: &Projection,
    change: impl FnOnce(&ScimUser) -> Result<Checked>,
) -> Result<Document> {
    let (mut tx, upstream) = directory.write().await?;
    let former = find(&mut tx, directory, id).await?;
    let user = store(directory, &mut tx, &upstream, Some(&former), change(&former)?).await?;
    tx.commit().await?;
    describe(directory, user, shown.shows("groups")).await
}

async fn store(
    directory: &Directory,
    tx: &mut Tx,
    upstream: &Upstream,
    former: Option<&ScimUser>,
    Checked { document, name, external_id }: Checked,
) -> Result<ScimUser> {
    let person = Person(&document);
    let (provider, name, addresses) = (&upstream.provider, name.to_lowercase(), person.addresses());
    if addresses.len() > 32 || addresses.iter().any(|address| address.len() > LONGEST_KEY) {
        return Err(resource::invalid("A user may have at most 32 emails, of up to 1,024 bytes."));
    }
    if former.is_none_or(|former| former.name.as_ref() != Some(&name))
        && users::first(tx, provider, Key::Name(&name)).await?.is_some()
    {
        return Err(resource::taken("Another user has this userName."));
    }
    if former.is_none() {
        limits::add_one(tx, &provider.tenant_id, Counted::ScimUsers).await?;
    }
    let mut user = ScimUser {
        id: former.map_or_else(|| ordered_id(tx.now), |former| former.id.clone()),
        name: Some(name),
        external_id,
        // Leaving `active` out brings nobody back.
        active: Person(&document).is_active().unwrap_or(former.is_none_or(|former| former.active)),
        document,
        account_id: former.and_then(|former| former.account_id.clone()),
        suspended_at: former.and_then(|former| former.suspended_at),
        created_at: former.map_or(tx.now, |former| former.created_at),
        updated_at: tx.now,
    };
    accounts::bring_in_line(directory.service(), tx, upstream, &mut user).await?;
    users::save(tx, provider, &user, former).await?;
    grants::settle(tx, provider, &upstream.config, &user).await?;
    Ok(user)
}

/// The document goes. A row stays that remembers the account, which single sign-on must not bring back.
pub async fn delete(directory: &Directory, id: &str) -> Result<()> {
    let (mut tx, upstream) = directory.write().await?;
    let former = find(&mut tx, directory, id).await?;
    let mut user = ScimUser { active: false, ..former.clone() };
    accounts::bring_in_line(directory.service(), &mut tx, &upstream, &mut user).await?;
    let user = ScimUser { name: None, document: Document::new(), updated_at: tx.now, ..user };
    if user.account_id.is_some() {
        users::save(&mut tx, &upstream.provider, &user, Some(&former)).await?;
        grants::settle(&mut tx, &upstream.provider, &upstream.config, &user).await?;
    } else {
        users::remove(&mut tx, &user).await?;
    }
    Ok(tx.commit().await?)
}
