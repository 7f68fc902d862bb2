//! The parameters of a list or a read, from the URL or from the body of `.search`.

use axum::response::Response;
use serde_json::Value;

use super::answer;
use crate::auth::Result;
use crate::auth::scim::Directory;
use crate::auth::scim::search::{Found, LARGEST_PAGE, Search};
use crate::model::Reason;
use crate::model::scim::{Document, Filter, Projection, ResourceType, ScimError};

/// Names and their values. Those that SCIM does not know, such as `aadOptscim062020`, are passed over.
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn of_url(query: &str) -> Self {
        Self(url::form_urlencoded::parse(query.as_bytes()).map(|(name, value)| (name.into(), value.into())).collect())
    }

    pub fn of_body(body: &Document) -> Self {
        fn text(value: &Value) -> String {
            match value {
                Value::String(text) => text.clone(),
                Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        Self(
            body.iter()
                .filter(|(_, value)| !value.is_null())
                .map(|(name, value)| (name.clone(), text(value)))
                .collect(),
        )
    }

    fn get(&self, wanted: &str) -> Option<&str> {
        self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|(_, value)| value.as_str())
    }

    fn number(&self, name: &str, default: i64) -> Result<i64> {
        let given = self.get(name).map(str::parse).transpose();
        Ok(given
            .map_err(|_| ScimError::new(Reason::InvalidValue, format!("{name} must be a whole number.")))?
            .unwrap_or(default))
    }

    pub fn projection(&self, resource: ResourceType) -> Result<Projection> {
        let [wanted, excluded] = ["attributes", "excludedAttributes"].map(|name| self.get(name).unwrap_or_default());
        Ok(Projection::parse(resource, wanted, excluded)?)
    }

    /// The resources of each type follow those of the type before it.
    pub async fn search(&self, directory: &Directory, resources: &[ResourceType]) -> Result<Response> {
        let (start_index, count) =
            (self.number("startIndex", 1)?.max(1), self.number("count", 100)?.clamp(0, LARGEST_PAGE));
        let (mut all, mut page) = (0, Vec::new());
        for &resource in resources {
            let search = Search {
                resource,
                filter: self.get("filter").map(|text| Filter::parse(resource, text)).transpose()?,
                shown: self.projection(resource)?,
                skip: (start_index - 1 - all).max(0),
                count: count - page.len() as i64,
            };
            let Found { total, resources } = search.run(directory).await?;
            all += total;
            page.extend(resources.into_iter().map(Value::from));
        }
        Ok(answer::list(all, start_index, page))
    }
}
