//! The only use of serde_yaml.

use serde::Serialize;
use serde_json::Value;

use super::scalar;

/// The objects as one stream of documents, in which every string is a string to kubectl too.
pub fn print<T: Serialize>(objects: &[T]) -> anyhow::Result<String> {
    // serde_yaml quotes by the rules of YAML 1.2 and cannot be told to quote more. So a string at risk
    // is wrapped in a word that no input holds, which then can be taken over by quotation marks.
    let quote = format!("q{}", uuid::Uuid::new_v4().simple());
    let mut documents = Vec::new();
    for object in objects {
        documents.push(serde_yaml::to_string(&guard(serde_json::to_value(object)?, &quote))?);
    }
    Ok(documents.join("---\n").replace(&quote, "\""))
}

fn guard(value: Value, quote: &str) -> Value {
    let wrap = |text: String| if is_at_risk(&text) { format!("{quote}{text}{quote}") } else { text };
    match value {
        Value::String(text) => wrap(text).into(),
        Value::Array(items) => items.into_iter().map(|item| guard(item, quote)).collect(),
        Value::Object(fields) => fields.into_iter().map(|(key, field)| (wrap(key), guard(field, quote))).collect(),
        other => other,
    }
}

/// Only for strings that need no escapes; serde_yaml sees to the others.
fn is_at_risk(text: &str) -> bool {
    let simple = text.chars().all(|c| c.is_ascii_alphanumeric() || "_+-.:,~<= ".contains(c)) && !text.contains(": ");
    simple && (scalar::starts_like_a_number(text) || ["<<", "="].contains(&text) || !scalar::resolve(text).is_string())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use serde_json::json;

    use super::*;
    use crate::manifests::{Place, yaml};

    #[test]
    fn words_that_older_yaml_reads_as_other_things_are_quoted() {
        for word in ["no", "On", "y", "0123", "1_000", "12:30:45", "2030-01-31", "0x1F", ".inf", "~", "", "<<"] {
            assert_eq!(print(&[json!({ word: word })]).unwrap(), format!("\"{word}\": \"{word}\"\n"));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

        #[test]
        fn any_text_comes_back(text in "[-0-9a-fnoxy_.:#'\"\\\\{}&*!|>%@=~<, \t\né\u{85}\u{feff}]{0,8}") {
            let object = json!({ "key": text, "list": [text] });
            let parsed = yaml::parse(&print(&[&object]).unwrap(), &Place::of_file("f")).unwrap();
            prop_assert_eq!(&parsed[0].value, &object);
        }
    }
}
