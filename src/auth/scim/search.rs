//! Lists of users and groups. A filter that fixes an id, a name or an email address reads only those rows.

use super::{Directory, groups, users};
use crate::auth::Result;
use crate::model::scim::{Document, Filter, Projection, ResourceType};
use crate::store::scim::groups::ScimGroup;
use crate::store::scim::users::ScimUser;
use crate::store::scim::{self as store, Key, Window};

pub const LARGEST_PAGE: i64 = 1000;
const READ_AT_ONCE: i64 = 500;

pub struct Search {
    pub resource: ResourceType,
    pub filter: Option<Filter>,
    pub shown: Projection,
    pub skip: i64,
    pub count: i64,
}

pub struct Found {
    pub total: i64,
    pub resources: Vec<Document>,
}

#[derive(Clone)]
enum Row {
    User(ScimUser),
    Group(ScimGroup),
}

impl Search {
    pub async fn run(&self, directory: &Directory) -> Result<Found> {
        let (total, rows) = match &self.filter {
            Some(filter) => self.scan(directory, filter).await?,
            None => {
                let window = Window { after: "", skip: self.skip, count: self.count };
                (self.count_all(directory).await?, self.read(directory, Key::All, window).await?)
            }
        };
        let mut resources = Vec::new();
        for row in rows {
            resources.push(self.shown.apply(match row {
                Row::User(user) => users::describe(directory, user, self.shown.shows("groups")).await?,
                Row::Group(group) => groups::show(directory, group, &self.shown).await?,
            }));
        }
        Ok(Found { total, resources })
    }

    async fn count_all(&self, directory: &Directory) -> Result<i64> {
        Ok(match self.resource {
            ResourceType::User => store::users::count(&mut directory.read(), directory.provider()).await?,
            ResourceType::Group => store::groups::count(&mut directory.read(), directory.provider()).await?,
        })
    }

    async fn read(&self, directory: &Directory, key: Key<'_>, window: Window<'_>) -> Result<Vec<Row>> {
        let (conn, provider) = (&mut directory.read(), directory.provider());
        Ok(match self.resource {
            ResourceType::User => {
                store::users::find(conn, provider, key, window).await?.into_iter().map(Row::User).collect()
            }
            ResourceType::Group => {
                store::groups::find(conn, provider, key, window).await?.into_iter().map(Row::Group).collect()
            }
        })
    }

    /// How many match, and those of the page.
    async fn scan(&self, directory: &Directory, filter: &Filter) -> Result<(i64, Vec<Row>)> {
        let key = (filter.required(&["id"]).map(Key::Id))
            .or_else(|| filter.required(&[self.resource.key()]).map(Key::Name))
            .or_else(|| filter.required(&["externalId"]).map(Key::ExternalId))
            .or_else(|| filter.required(&["emails"]).map(Key::Address))
            .unwrap_or(Key::All);
        let (mut total, mut page, mut after) = (0, Vec::new(), String::new());
        loop {
            let rows = self.read(directory, key, Window { after: &after, skip: 0, count: READ_AT_ONCE }).await?;
            let is_last = (rows.len() as i64) < READ_AT_ONCE;
            for row in rows {
                let (Row::User(ScimUser { id, .. }) | Row::Group(ScimGroup { id, .. })) = &row;
                after.clone_from(id);
                if filter
                    .matches(self.resource.attributes(), &as_the_filter_needs(directory, filter, row.clone()).await?)
                {
                    total += 1;
                    if total > self.skip && (page.len() as i64) < self.count {
                        page.push(row);
                    }
                }
            }
            if is_last {
                return Ok((total, page));
            }
        }
    }
}

/// With only the groups or members that the filter asks about.
async fn as_the_filter_needs(directory: &Directory, filter: &Filter, row: Row) -> Result<Document> {
    let group = match row {
        Row::User(user) => {
            return users::describe(
                directory,
                user,
                filter.items_asked_for("groups").is_none_or(|ids| !ids.is_empty()),
            )
            .await;
        }
        Row::Group(group) => group,
    };
    let Some(asked) = filter.items_asked_for("members") else {
        return groups::show(directory, group, &Projection::default()).await;
    };
    let mut members = Vec::new();
    for id in asked {
        if store::groups::has_member(&mut directory.read(), &group, id).await? {
            members.push(id.to_owned());
        }
    }
    Ok(groups::describe(directory, group, &members))
}
