//! Changes to who is in a group. One that names its members reads no others.

use std::collections::BTreeSet;

use serde_json::json;

use super::resource::invalid;
use crate::auth::Result;
use crate::model::Reason;
use crate::model::scim::ResourceType::Group;
use crate::model::scim::{Document, Filter, Op, Operation, ScimError, schema};
use crate::store::Tx;
use crate::store::scim::groups::{self, ScimGroup};
use crate::store::scim::{Key, users};
use crate::store::sso::providers::Provider;

/// Each of them costs as much as the group is large.
const MOST_WHOLE_READS: usize = 16;

pub struct MemberChanges<'a> {
    provider: &'a Provider,
    group: &'a ScimGroup,
    whole_reads: usize,
    /// The ids of the users who have joined or left.
    pub moved: BTreeSet<String>,
}

impl<'a> MemberChanges<'a> {
    pub fn new(provider: &'a Provider, group: &'a ScimGroup) -> Self {
        Self { provider, group, whole_reads: 0, moved: BTreeSet::new() }
    }

    pub async fn apply(&mut self, tx: &mut Tx, operation: &Operation) -> Result<()> {
        let (path, op) = (&operation.path, operation.op);
        if path.steps.len() > 1 || path.part.is_some() || (path.filter.is_some() && op == Op::Add) {
            return Err(ScimError::new(Reason::Mutability, "A member can be added or removed, but not changed.").into());
        }
        let given = BTreeSet::from_iter(operation.item_values(Group)?);
        let leaving = match (op, &path.filter) {
            (Op::Add, _) => Vec::new(),
            (_, Some(filter)) => self.matching(tx, filter).await?,
            // Entra ID names them in the value. With no value, everybody goes.
            (Op::Remove, None) if !operation.value.is_null() => given.iter().cloned().collect(),
            (_, None) => self.all(tx).await?,
        };
        let mut joining = if op == Op::Remove { BTreeSet::new() } else { given };
        for user in leaving {
            let stays = joining.contains(&user) && path.filter.is_none();
            if stays {
                joining.remove(&user);
            } else if groups::remove_member(tx, self.group, &user).await? {
                self.moved.insert(user);
            }
        }
        for user in joining {
            if groups::add_member(tx, self.provider, self.group, &user).await? {
                self.moved.insert(user);
            } else if users::first(tx, self.provider, Key::Id(&user)).await?.is_none() {
                return Err(invalid(format!("The member {user:?} is no user of this provider.")));
            }
        }
        Ok(())
    }

    async fn all(&mut self, tx: &mut Tx) -> Result<Vec<String>> {
        self.whole_reads += 1;
        if self.whole_reads > MOST_WHOLE_READS {
            return Err(invalid("A PATCH may have at most 16 operations on all of a group's members."));
        }
        Ok(groups::members(tx, self.group).await?)
    }

    async fn matching(&mut self, tx: &mut Tx, filter: &Filter) -> Result<Vec<String>> {
        let mut candidates = match filter.required(&["value"]) {
            Some(id) => vec![id.to_owned()],
            None => self.all(tx).await?,
        };
        let parts = schema::find(Group.attributes(), "members").map_or(&[][..], schema::Attribute::parts);
        candidates.retain(|id| filter.matches(parts, &Document::from_iter([("value".to_owned(), json!(id))])));
        Ok(candidates)
    }
}
