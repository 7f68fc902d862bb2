//! Which documents a filter matches, and what it has to look at.

use std::cmp::Ordering;

use serde_json::Value;

use super::filter::Operator;
use super::schema::{self, Attribute, Kind};
use super::{Document, Filter, field, items, values};
use crate::model::Time;

impl Filter {
    pub fn matches(&self, schema: &'static [Attribute], document: &Document) -> bool {
        match self {
            Self::And(parts) => parts.iter().all(|part| part.matches(schema, document)),
            Self::Or(parts) => parts.iter().any(|part| part.matches(schema, document)),
            Self::Not(inner) => !inner.matches(schema, document),
            Self::Present(steps) => values_at(document, steps).iter().any(|value| *value != ""),
            Self::Any(steps, inner) => {
                let parts = schema::find_below(schema, steps).map_or(&[][..], Attribute::parts);
                values_at(document, steps)
                    .iter()
                    .filter_map(|item| item.as_object())
                    .any(|item| inner.matches(parts, item))
            }
            Self::Compare(steps, operator, wanted) => {
                let attribute = schema::find_below(schema, steps);
                // A complex attribute stands for its `value`.
                let attribute = attribute.map(|whole| schema::find(whole.parts(), "value").unwrap_or(whole));
                let held = values_at(document, steps);
                let holds = |operator| match wanted {
                    Value::Null => held.is_empty(),
                    _ => {
                        held.iter().any(|held| compare(attribute, held.get("value").unwrap_or(held), operator, wanted))
                    }
                };
                if *operator == Operator::Ne { !holds(Operator::Eq) } else { holds(*operator) }
            }
        }
    }

    /// A text that the attribute at `steps`, or its `value`, equals in every match.
    pub fn required(&self, steps: &[&str]) -> Option<&str> {
        match self {
            Self::Compare(own, Operator::Eq, Value::String(text)) if is_or_has_value(own, steps) => Some(text),
            Self::Any(own, inner) if own == steps => inner.required(&["value"]),
            Self::And(parts) => parts.iter().find_map(|part| part.required(steps)),
            _ => None,
        }
    }

    /// The only items of the list `name` that can make a difference, by their `value`. `None` if any can.
    pub fn items_asked_for(&self, name: &str) -> Option<Vec<&str>> {
        match self {
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().map(|part| part.items_asked_for(name)).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            Self::Not(inner) => inner.items_asked_for(name),
            Self::Present(steps) | Self::Compare(steps, ..) | Self::Any(steps, _) if steps[0] != name => {
                Some(Vec::new())
            }
            _ => self.required(&[name]).map(|value| vec![value]),
        }
    }

    /// The item that a filter of nothing but equations describes.
    pub(super) fn example(&self) -> Option<Document> {
        match self {
            Self::Compare(steps, Operator::Eq, value) if steps.len() == 1 => {
                Some(Document::from_iter([(steps[0].clone(), value.clone())]))
            }
            Self::And(parts) => {
                Some(parts.iter().map(Self::example).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
            }
            _ => None,
        }
    }
}

fn is_or_has_value(own: &[String], steps: &[&str]) -> bool {
    own == steps || own.split_last().is_some_and(|(last, start)| last == "value" && start == steps)
}

fn values_at<'a>(document: &'a Document, steps: &[String]) -> Vec<&'a Value> {
    let Some((name, rest)) = steps.split_first() else { return Vec::new() };
    let found = field(document, name).map_or(&[][..], items).iter();
    match rest {
        [] => found.collect(),
        _ => found.filter_map(Value::as_object).flat_map(|inner| values_at(inner, rest)).collect(),
    }
}

fn compare(attribute: Option<&Attribute>, held: &Value, operator: Operator, wanted: &Value) -> bool {
    let order = match (held, wanted) {
        (Value::Bool(held), wanted) => return operator == Operator::Eq && values::flag(wanted) == Some(*held),
        (Value::Number(held), Value::Number(wanted)) => held.as_f64().partial_cmp(&wanted.as_f64()),
        (Value::String(held), Value::String(wanted))
            if matches!(attribute, Some(Attribute { kind: Kind::Time, .. })) =>
        {
            held.parse::<Time>().ok().zip(wanted.parse::<Time>().ok()).map(|(held, wanted)| held.cmp(&wanted))
        }
        (Value::String(held), Value::String(wanted)) => {
            let is_exact = attribute.is_some_and(|attribute| attribute.is_case_exact);
            let [held, wanted] = [held, wanted].map(|text| if is_exact { text.clone() } else { text.to_lowercase() });
            match operator {
                Operator::Co => return held.contains(&wanted),
                Operator::Sw => return held.starts_with(&wanted),
                Operator::Ew => return held.ends_with(&wanted),
                _ => Some(held.cmp(&wanted)),
            }
        }
        _ => None,
    };
    matches!(
        (order, operator),
        (Some(Ordering::Equal), Operator::Eq | Operator::Ge | Operator::Le)
            | (Some(Ordering::Greater), Operator::Gt | Operator::Ge)
            | (Some(Ordering::Less), Operator::Lt | Operator::Le)
    )
}
