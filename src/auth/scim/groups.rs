//! `/Groups`. A group gives nothing by itself: the provider's mappings name it.

use serde_json::{Value, json};

use super::Directory;
use super::members::MemberChanges;
use super::resource::{self, Checked};
use crate::auth::sso::Upstream;
use crate::auth::{Problem, Result};
use crate::model::provider::Mapping;
use crate::model::scim::ResourceType::{Group, User};
use crate::model::scim::{Document, Op, Operation, Projection, field};
use crate::model::{AuditAction, ordered_id};
use crate::store::audit::Event;
use crate::store::limits::{self, Counted};
use crate::store::scim::groups::{self, ScimGroup};
use crate::store::scim::{Key, grants, users};
use crate::store::{Conn, Tx};

/// When more members than this have moved, all of a mapping's grants are settled at once.
const MOST_SETTLED_SINGLY: usize = 200;

pub(super) fn describe(directory: &Directory, group: ScimGroup, members: &[String]) -> Document {
    let url = directory.url();
    let mut document = resource::complete(&url, Group, &group.id, group.document, [group.created_at, group.updated_at]);
    let reference = |id: &String| json!({ "value": id, "$ref": resource::location(&url, User, id) });
    document.insert("members".into(), Value::from_iter(members.iter().map(reference)));
    document
}

pub(super) async fn show(directory: &Directory, group: ScimGroup, shown: &Projection) -> Result<Document> {
    let members =
        if shown.shows("members") { groups::members(&mut directory.read(), &group).await? } else { Vec::new() };
    Ok(describe(directory, group, &members))
}

async fn find(conn: &mut Conn, directory: &Directory, id: &str) -> Result<ScimGroup> {
    groups::first(conn, directory.provider(), Key::Id(id)).await?.ok_or_else(|| Problem::not_found("group"))
}

pub async fn read(directory: &Directory, id: &str, shown: &Projection) -> Result<Document> {
    show(directory, find(&mut directory.read(), directory, id).await?, shown).await
}

pub async fn create(directory: &Directory, body: &Document, shown: &Projection) -> Result<Document> {
    let operations = Operation::of_resource(Group, Op::Add, body)?;
    let (mut tx, upstream) = directory.write().await?;
    limits::add_one(&mut tx, &upstream.tenant.id, Counted::ScimGroups).await?;
    let group = store(&mut tx, &upstream, None, Document::new(), &operations).await?;
    tx.commit().await?;
    show(directory, group, shown).await
}

pub async fn replace(directory: &Directory, id: &str, body: &Document, shown: &Projection) -> Result<Document> {
    let mut body = body.clone();
    if field(&body, "members").is_none() {
        body.insert("members".into(), json!([]));
    }
    let operations = Operation::of_resource(Group, Op::Replace, &body)?;
    let (mut tx, upstream) = directory.write().await?;
    let former = find(&mut tx, directory, id).await?;
    let group = store(&mut tx, &upstream, Some(&former), Document::new(), &operations).await?;
    tx.commit().await?;
    show(directory, group, shown).await
}

/// It returns nothing, since the group may be very large.
pub async fn patch(directory: &Directory, id: &str, body: &Document) -> Result<()> {
    let operations = Operation::of_patch(Group, body)?;
    let (mut tx, upstream) = directory.write().await?;
    let former = find(&mut tx, directory, id).await?;
    store(&mut tx, &upstream, Some(&former), former.document.clone(), &operations).await?;
    Ok(tx.commit().await?)
}

async fn store(
    tx: &mut Tx,
    upstream: &Upstream,
    former: Option<&ScimGroup>,
    start: Document,
    operations: &[Operation],
) -> Result<ScimGroup> {
    let (Upstream { provider, config, .. }, is_for_members) =
        (upstream, |operation: &&Operation| operation.is_for("members"));
    let Checked { document, name, external_id } =
        resource::changed(Group, start, operations.iter().filter(|operation| !is_for_members(operation)))?;
    let id = former.map_or_else(|| ordered_id(tx.now), |former| former.id.clone());
    let is_renamed = former.is_none_or(|former| former.display_name != name);
    if is_renamed && groups::first(tx, provider, Key::Name(&name)).await?.is_some_and(|other| other.id != id) {
        return Err(resource::taken("Another group has this displayName."));
    }
    let created_at = former.map_or(tx.now, |former| former.created_at);
    let group = ScimGroup { id, display_name: name, external_id, document, created_at, updated_at: tx.now };
    groups::save(tx, provider, &group).await?;

    let mut changes = MemberChanges::new(provider, &group);
    for operation in operations.iter().filter(is_for_members) {
        changes.apply(tx, operation).await?;
    }
    let after = mappings_of(upstream, &group);
    let before = former.map_or(after.clone(), |former| mappings_of(upstream, former));
    if before != after || changes.moved.len() > MOST_SETTLED_SINGLY {
        let gained = after.iter().filter(|mapping| !before.contains(mapping));
        grants::settle_all(tx, provider, config, &before.iter().chain(gained).copied().collect::<Vec<_>>()).await?;
    } else if !after.is_empty() {
        for id in &changes.moved {
            if let Some(user) = users::first(tx, provider, Key::Id(id)).await? {
                grants::settle(tx, provider, config, &user).await?;
            }
        }
    }
    tx.audit(event(AuditAction::ScimGroupSaved, upstream, &group).with("members_changed", changes.moved.len())).await?;
    Ok(group)
}

pub async fn delete(directory: &Directory, id: &str) -> Result<()> {
    let (mut tx, upstream) = directory.write().await?;
    let group = find(&mut tx, directory, id).await?;
    groups::remove(&mut tx, &group).await?;
    grants::settle_all(&mut tx, &upstream.provider, &upstream.config, &mappings_of(&upstream, &group)).await?;
    tx.audit(event(AuditAction::ScimGroupDeleted, &upstream, &group)).await?;
    Ok(tx.commit().await?)
}

fn mappings_of<'a>(upstream: &'a Upstream, group: &ScimGroup) -> Vec<&'a Mapping> {
    upstream
        .config
        .mappings()
        .iter()
        .filter(|mapping| group.names().any(|name| *name == mapping.upstream_group))
        .collect()
}

fn event(action: AuditAction, upstream: &Upstream, group: &ScimGroup) -> Event {
    Event::new(action, &upstream.tenant.id, &group.id)
        .with("provider", &upstream.provider.name)
        .with("name", &group.display_name)
}
