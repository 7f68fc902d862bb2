//! Changes to a document. The body of a POST or PUT is read as changes to an empty one.

use serde_json::{Value, json};

use super::filter::Path;
use super::schema::{self, Attribute};
use super::values::{conform, conform_one, is_unassigned};
use super::{Document, ResourceType, Result, ScimError, field, items};
use crate::model::Reason;

const MOST_OPERATIONS: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Op {
    Add,
    Replace,
    Remove,
}

#[derive(Debug)]
pub struct Operation {
    pub op: Op,
    pub path: Path,
    pub value: Value,
}

fn syntax(detail: &str) -> ScimError {
    ScimError::new(Reason::InvalidSyntax, detail)
}

impl Operation {
    /// One for each attribute of a resource. Those that are the server's own are passed over, since Okta echoes them.
    pub fn of_resource(resource: ResourceType, op: Op, given: &Document) -> Result<Vec<Self>> {
        let mut operations = Vec::new();
        for (name, value) in given {
            match value {
                Value::Object(inner) if name.eq_ignore_ascii_case(resource.urn()) => {
                    operations.extend(Self::of_resource(resource, op, inner)?);
                }
                _ => operations.push(Self { op, path: Path::parse(resource, name)?, value: value.clone() }),
            }
        }
        operations.retain(|operation| !operation.is_read_only(resource) && !operation.is_for_password());
        Ok(operations)
    }

    pub fn of_patch(resource: ResourceType, body: &Document) -> Result<Vec<Self>> {
        let given = field(body, "Operations").and_then(Value::as_array).filter(|given| !given.is_empty());
        let given = given.ok_or_else(|| syntax("A PATCH needs a list of Operations."))?;
        if given.len() > MOST_OPERATIONS {
            return Err(syntax("A PATCH may have at most 10,000 operations."));
        }
        let mut operations = Vec::new();
        for given in given {
            operations.extend(Self::of_one(
                resource,
                given.as_object().ok_or_else(|| syntax("An operation is an object."))?,
            )?);
        }
        Ok(operations)
    }

    fn of_one(resource: ResourceType, given: &Document) -> Result<Vec<Self>> {
        let op = match field(given, "op").and_then(Value::as_str).map(str::to_ascii_lowercase).as_deref() {
            Some("add") => Op::Add,
            Some("replace") => Op::Replace,
            Some("remove") => Op::Remove,
            _ => return Err(syntax("An operation's op is add, replace or remove.")),
        };
        let path = field(given, "path").filter(|path| !path.is_null() && **path != "");
        let operation = match (path, field(given, "value")) {
            (None, _) if op == Op::Remove => return Err(ScimError::new(Reason::NoTarget, "A remove needs a path.")),
            (None, Some(Value::Object(attributes))) => return Self::of_resource(resource, op, attributes),
            (None, _) => {
                return Err(ScimError::new(Reason::InvalidValue, "With no path, the value must be an object."));
            }
            (_, None) if op != Op::Remove => return Err(ScimError::new(Reason::InvalidValue, "The value is missing.")),
            (Some(path), value) => {
                let path = Path::parse(resource, path.as_str().unwrap_or_default())?;
                Self { op, path, value: value.cloned().unwrap_or_default() }
            }
        };
        if operation.is_read_only(resource) || (op == Op::Remove && operation.is_for(resource.key())) {
            let name = &operation.path.steps[0];
            return Err(ScimError::new(
                Reason::Mutability,
                format!("The attribute {name} cannot be changed in this way."),
            ));
        }
        Ok(if operation.is_for_password() { Vec::new() } else { vec![operation] })
    }

    pub fn is_for(&self, name: &str) -> bool {
        self.path.steps[0].eq_ignore_ascii_case(name)
    }

    fn is_read_only(&self, resource: ResourceType) -> bool {
        schema::find(resource.attributes(), &self.path.steps[0]).is_some_and(|attribute| attribute.is_read_only)
    }

    /// Okta sends a placeholder, or the person's real one. Neither is kept.
    fn is_for_password(&self) -> bool {
        self.is_for("password")
    }

    /// The `value` of each item that the operation brings to a list.
    pub fn item_values(&self, resource: ResourceType) -> Result<Vec<String>> {
        let given = conform(schema::find_below(resource.attributes(), &self.path.steps), &self.value)?;
        let value = |item: &Value| item["value"].as_str().map(str::to_owned);
        let values = items(&given).iter().map(value).collect::<Option<_>>();
        values.ok_or_else(|| ScimError::new(Reason::InvalidValue, "Each item needs a value."))
    }

    /// After an error, `document` may be half changed, and must be dropped.
    pub fn apply(&self, resource: ResourceType, document: &mut Document) -> Result<()> {
        self.descend(document, resource.attributes(), &self.path.steps)
    }

    fn descend(&self, parent: &mut Document, among: &'static [Attribute], steps: &[String]) -> Result<()> {
        let Some((name, rest)) = steps.split_first() else { return Ok(()) };
        let attribute = schema::find(among, name);
        let stored_as = || parent.keys().find(|key| key.eq_ignore_ascii_case(name)).unwrap_or(name).clone();
        let key = attribute.map_or_else(stored_as, |attribute| attribute.name.to_owned());
        let held = parent.remove(&key).unwrap_or_default();
        let is_list = attribute.map_or(held.is_array(), |attribute| attribute.is_list);
        let changed = match rest {
            [] if self.path.filter.is_some() => self.change_items(attribute, held, self.path.part.as_ref())?,
            [] => self.change(attribute, held)?,
            [part] if is_list => self.change_items(attribute, held, Some(part))?,
            _ if attribute.is_some_and(|attribute| attribute.parts().is_empty()) => {
                return Err(ScimError::new(
                    Reason::InvalidPath,
                    format!("The attribute {name} has no sub-attributes."),
                ));
            }
            _ => {
                let mut inner = if let Value::Object(inner) = held { inner } else { Document::new() };
                self.descend(&mut inner, attribute.map_or(&[], Attribute::parts), rest)?;
                inner.into()
            }
        };
        if !is_unassigned(&changed) {
            parent.insert(key, changed);
        }
        Ok(())
    }

    fn change(&self, attribute: Option<&Attribute>, held: Value) -> Result<Value> {
        Ok(match (self.op, held, conform(attribute, &self.value)?) {
            // Entra ID names the items to remove in the value, and not in a filter.
            (Op::Remove, Value::Array(held), Value::Array(given)) if !self.value.is_null() => {
                held.into_iter().filter(|item| given.iter().all(|given| given["value"] != item["value"])).collect()
            }
            (Op::Remove, ..) => Value::Null,
            (Op::Add, Value::Array(mut held), Value::Array(mut given)) => {
                given.retain(|item| !held.contains(item));
                if given.iter().any(is_primary) {
                    held.iter_mut().for_each(demote);
                }
                [held, given].concat().into()
            }
            // A reference must not keep the `$ref` of the one that it replaces.
            (_, Value::Object(mut held), Value::Object(given)) if !given.contains_key("value") => {
                held.extend(given);
                held.into()
            }
            (.., given) => given,
        })
    }

    /// Acts on the items that the filter matches, or on one `part` of them.
    fn change_items(&self, list: Option<&Attribute>, held: Value, part: Option<&String>) -> Result<Value> {
        if list.is_some_and(|list| !list.is_list) {
            return Err(ScimError::new(Reason::InvalidPath, "Only a list can have a filter."));
        }
        let (parts, filter) = (list.map_or(&[][..], Attribute::parts), self.path.filter.as_ref());
        let conform_item = |item: &Value| list.map_or(Ok(item.clone()), |list| conform_one(list, item));
        let is_target =
            |item: &Value| item.as_object().is_some_and(|item| filter.is_none_or(|filter| filter.matches(parts, item)));
        let held = held.as_array().into_iter().flatten();
        let mut all: Vec<(bool, Value)> = held.map(|item| (is_target(item), item.clone())).collect();
        if self.op != Op::Remove && all.iter().all(|(is_target, _)| !is_target) {
            // Entra ID sets `emails[type eq "work"].value` whether or not there is such an item.
            let new = filter.map_or(Some(Document::new()), |filter| filter.example());
            let new = new.filter(|_| part.is_some() || self.op == Op::Add);
            let new = new.ok_or_else(|| ScimError::new(Reason::NoTarget, "No item matches the filter."))?;
            all.push((true, conform_item(&new.into())?));
        }
        let plain =
            Self { op: self.op, path: Path { steps: Vec::new(), filter: None, part: None }, value: self.value.clone() };
        for (_, item) in all.iter_mut().filter(|(is_target, _)| *is_target) {
            match (part, item.as_object_mut()) {
                (Some(part), Some(fields)) => plain.descend(fields, parts, std::slice::from_ref(part))?,
                (_, Some(fields)) if self.op == Op::Add => {
                    fields.extend(conform_item(&self.value)?.as_object().cloned().unwrap_or_default());
                }
                _ if self.op == Op::Replace => {
                    *item = conform_item(items(&self.value).first().unwrap_or(&Value::Null))?
                }
                _ => *item = Value::Null,
            }
        }
        if all.iter().any(|(is_target, item)| *is_target && is_primary(item)) {
            all.iter_mut().filter(|(is_target, _)| !is_target).for_each(|(_, item)| demote(item));
        }
        Ok(all.into_iter().map(|(_, item)| item).filter(|item| !is_unassigned(item)).collect())
    }
}

fn is_primary(item: &Value) -> bool {
    item["primary"] == true
}

/// Only one item of a list is primary.
fn demote(item: &mut Value) {
    if is_primary(item) {
        item["primary"] = json!(false);
    }
}
