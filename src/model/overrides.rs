//! The fields of a group of settings that someone has set. The others are inherited.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

type Fields = Map<String, Value>;

/// Part of a `Policy` or of `Limits`, as JSON. A map is merged field by field, and a list counts as one value.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Overrides(Fields);

impl Overrides {
    /// The fields that `given` has. A null is not set.
    pub fn of(given: &Value) -> Self {
        fn set(fields: &Fields) -> Fields {
            let kept = fields.iter().filter_map(|(name, value)| match value {
                Value::Null => None,
                Value::Object(inner) => {
                    Some(set(inner)).filter(|inner| !inner.is_empty()).map(|inner| (name.clone(), inner.into()))
                }
                value => Some((name.clone(), value.clone())),
            });
            kept.collect()
        }
        Self(given.as_object().map(set).unwrap_or_default())
    }

    /// These fields, and those of `below` that these leave out.
    pub fn over(&self, below: &Self) -> Self {
        fn merge(above: &Fields, below: &mut Fields) {
            for (name, value) in above {
                match (value, below.get_mut(name)) {
                    (Value::Object(above), Some(Value::Object(below))) => merge(above, below),
                    _ => drop(below.insert(name.clone(), value.clone())),
                }
            }
        }
        let mut merged = below.0.clone();
        merge(&self.0, &mut merged);
        Self(merged)
    }

    /// With the built-in default for whatever is not set. `None` if a field cannot be read.
    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.0).ok()
    }

    /// Leaves out each field that only repeats `inherited`, unless `former` had it. Otherwise whoever reads the
    /// settings, changes one and writes them back would stop inheriting all the others.
    pub fn without_repeats<T: Serialize + DeserializeOwned>(&self, inherited: &Self, former: &Self) -> Self {
        fn differing(given: &Fields, [new, old, former]: [&Value; 3]) -> Fields {
            let kept = given.iter().filter_map(|(name, value)| match value {
                Value::Object(inner) => {
                    Some((name.clone(), differing(inner, [&new[name], &old[name], &former[name]]).into()))
                }
                _ => (new[name] != old[name] || !former[name].is_null()).then(|| (name.clone(), value.clone())),
            });
            kept.collect()
        }
        // Through the type, so that `60m` and `1h` are the same.
        let whole = |settings: &Self| serde_json::json!(settings.read::<T>());
        let (new, old) = (whole(&self.over(inherited)), whole(inherited));
        Self::of(&differing(&self.0, [&new, &old, &serde_json::json!(former)]).into())
    }

    pub fn has(&self, group: &str, field: &str) -> bool {
        self.0.get(group).is_some_and(|group| group.get(field).is_some())
    }

    /// Leaves out the items of the list `field` that are not a `T`.
    pub fn retain_readable<T: DeserializeOwned>(&mut self, field: &str) {
        if let Some(Value::Array(items)) = self.0.get_mut(field) {
            items.retain(|item| T::deserialize(item).is_ok());
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::Overrides;
    use crate::model::Policy;

    #[test]
    fn maps_merge_by_field_and_lists_are_replaced() {
        let below = Overrides::of(&json!({"mfa": {"enforced": true, "methods": ["totp", "email"]}}));
        let above = Overrides::of(&json!({"mfa": {"methods": ["passkey"], "enforced": null}, "tokens": {}}));
        assert_eq!(json!(above.over(&below)), json!({"mfa": {"enforced": true, "methods": ["passkey"]}}));
    }

    #[test]
    fn a_repeated_value_is_not_set_unless_it_was_before() {
        let inherited = Overrides::of(&json!({"sessions": {"maxPerUser": 2, "idleTimeout": "2h"}}));
        let former = Overrides::of(&json!({"lockout": {"maxFailures": 9}}));
        let given = json!({
            "sessions": {"maxPerUser": 5, "idleTimeout": "120m", "maxLifetime": "30d"},
            "lockout": {"maxFailures": 5},
        });
        let kept = Overrides::of(&given).without_repeats::<Policy>(&inherited, &former);
        assert_eq!(json!(kept), json!({"sessions": {"maxPerUser": 5}, "lockout": {"maxFailures": 5}}));
    }
}
