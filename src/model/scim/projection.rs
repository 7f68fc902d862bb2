//! Which attributes an answer has: `attributes` and `excludedAttributes`.

use serde_json::Value;

use super::path::{self, Steps};
use super::values::is_unassigned;
use super::{Document, ResourceType, Result, ScimError};
use crate::model::Reason;

const ALWAYS: [&str; 2] = ["id", "schemas"];
const MOST_NAMES: usize = 256;

#[derive(Default)]
pub struct Projection {
    /// Empty for all.
    wanted: Vec<Steps>,
    excluded: Vec<Steps>,
}

impl Projection {
    /// Each is a list of names with commas between them.
    pub fn parse(resource: ResourceType, wanted: &str, excluded: &str) -> Result<Self> {
        let read = |list: &str| {
            let names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
            let names: Option<Vec<Steps>> =
                names.take(MOST_NAMES + 1).map(|name| path::steps(resource, name)).collect();
            let detail = "attributes and excludedAttributes list up to 256 attribute names.";
            names.filter(|names| names.len() <= MOST_NAMES).ok_or_else(|| ScimError::new(Reason::InvalidPath, detail))
        };
        Ok(Self { wanted: read(wanted)?, excluded: read(excluded)? })
    }

    pub fn names_attributes(&self) -> bool {
        !self.wanted.is_empty()
    }

    pub fn shows(&self, name: &str) -> bool {
        (self.wanted.is_empty() || self.wanted.iter().any(|steps| steps[0] == name))
            && self.excluded.iter().all(|steps| *steps != [name])
    }

    pub fn apply(&self, mut document: Document) -> Document {
        let always: Vec<(String, Value)> = ALWAYS.iter().filter_map(|name| document.remove_entry(*name)).collect();
        for (paths, is_wanted) in [(&self.wanted, true), (&self.excluded, false)] {
            if !paths.is_empty() {
                prune(&mut document, &paths.iter().map(Vec::as_slice).collect::<Vec<_>>(), is_wanted);
            }
        }
        document.extend(always);
        document
    }
}

/// Keeps only what `paths` name if that `is_wanted`, and otherwise only the rest.
fn prune(document: &mut Document, paths: &[&[String]], is_wanted: bool) {
    document.retain(|name, value| {
        let here =
            paths.iter().filter_map(|steps| steps.split_first()).filter(|(first, _)| first.eq_ignore_ascii_case(name));
        let below: Vec<&[String]> = here.map(|(_, rest)| rest).collect();
        if below.is_empty() {
            return !is_wanted;
        }
        if below.iter().any(|rest| rest.is_empty()) {
            return is_wanted;
        }
        let inner: Vec<&mut Value> = match &mut *value {
            Value::Array(items) => items.iter_mut().collect(),
            single => vec![single],
        };
        inner.into_iter().filter_map(Value::as_object_mut).for_each(|inner| prune(inner, &below, is_wanted));
        !is_unassigned(value)
    });
}
