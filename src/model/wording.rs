//! Puts serde's errors into the words of someone who writes JSON or YAML, and knows no Rust.

/// `error` without type names. One that is already plain, as those of the model's own types are, stays as it is.
pub fn plain_error(error: &impl std::fmt::Display) -> String {
    let text = error.to_string();
    let (cause, position) = match text.rsplit_once(" at line ").filter(|(_, rest)| rest.contains(" column ")) {
        Some((cause, rest)) => (cause, format!(" at line {rest}")),
        None => (text.as_str(), String::new()),
    };
    reword(cause).map_or_else(|| text.clone(), |plain| plain + &position)
}

fn reword(cause: &str) -> Option<String> {
    if let Some(rest) = cause.strip_prefix("invalid type: ") {
        let (found, expected) = rest.rsplit_once(", expected ")?;
        return Some(format!("must be {}, not {}", expectation(expected), finding(found)));
    }
    if cause.starts_with("invalid value: ") || cause.starts_with("invalid length ") {
        return Some(format!("must be {}", expectation(cause.rsplit_once(", expected ")?.1)));
    }
    if let Some(rest) = cause.strip_prefix("unknown variant ") {
        let choices = rest.rsplit_once("`, expected ")?.1;
        return Some(format!("must be {}", choices.replace('`', "")));
    }
    if let Some(field) = cause.strip_prefix("missing field ") {
        return Some(format!("the field {field} is missing"));
    }
    let plain = match cause {
        _ if cause.starts_with("data did not match any variant") => "has none of the forms that are allowed here",
        "invalid digit found in string" | "cannot parse integer from empty string" => "must be a whole number",
        "number too large to fit in target type" => "is too large",
        "number too small to fit in target type" => "is too small",
        "provided string was not `true` or `false`" => "must be true or false",
        _ => return None,
    };
    Some(plain.to_owned())
}

fn expectation(expected: &str) -> &str {
    match expected {
        "u8" => "a whole number from 0 to 255",
        "u16" => "a whole number from 0 to 65535",
        "u32" => "a whole number from 0 to 4294967295",
        "u64" | "usize" => "a whole number, 0 or more",
        "i32" | "i64" => "a whole number",
        "f64" => "a number",
        "a boolean" => "true or false",
        "a sequence" => "a list",
        "a string" | "string or map" | "variant identifier" | "map with a single key" => "text",
        _ if expected.starts_with("enum ") => "text",
        _ if ["a ", "an "].iter().any(|article| expected.starts_with(article)) => expected,
        _ => "a map",
    }
}

/// Never the value itself, which may be a secret in the wrong place.
fn finding(found: &str) -> &'static str {
    match found.split(' ').next() {
        Some("string") => "text",
        Some("integer") => "a number",
        Some("floating") => "a number with a fraction",
        Some("boolean") => "true or false",
        Some("sequence") => "a list",
        Some("map") => "a map",
        _ => "null",
    }
}

#[cfg(test)]
mod tests {
    use super::plain_error;

    #[derive(Debug, serde::Deserialize)]
    enum Mode {
        Fast,
        Safe,
    }

    #[derive(Debug, serde::Deserialize)]
    #[expect(dead_code, reason = "only its errors are read")]
    struct Sample {
        size: u16,
        mode: Option<Mode>,
        inner: Option<Vec<Sample>>,
    }

    #[test]
    fn errors_name_no_rust_types() {
        for (json, wanted) in [
            (r#"{"size": "hunter2"}"#, "must be a whole number from 0 to 65535, not text"),
            (r#"{"size": -1}"#, "must be a whole number from 0 to 65535"),
            (r#"{"size": 1, "mode": "Slow"}"#, "must be Fast or Safe"),
            (r#"{"size": 1, "inner": {}}"#, "must be a list, not a map"),
            (r#"{"size": 1, "inner": [7]}"#, "must be a map, not a number"),
            (r#"{"size": 1, "inner": [[]]}"#, "must be a map"),
            ("{}", "the field `size` is missing"),
        ] {
            let value: serde_json::Value = serde_json::from_str(json).unwrap();
            assert_eq!(plain_error(&serde_json::from_value::<Sample>(value).unwrap_err()), wanted);
        }
        let error = serde_json::from_str::<Sample>("\n[]").unwrap_err();
        assert_eq!(plain_error(&error), "must be a map at line 2 column 2");
    }
}
