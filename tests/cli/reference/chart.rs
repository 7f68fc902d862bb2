//! The chart's values, with the comments that stand above them in `values.yaml`.

use serde_json::Value;

use super::table;

const VALUES: &str = include_str!("../../../charts/tenantry/values.yaml");
const SCHEMA: &str = include_str!("../../../charts/tenantry/values.schema.json");

pub fn values() -> String {
    let defaults: Value = serde_yaml::from_str(VALUES).unwrap();
    let schema: Value = serde_json::from_str(SCHEMA).unwrap();
    let (mut rows, mut path, mut comment) = (Vec::new(), Vec::new(), String::new());
    for line in VALUES.lines() {
        if let Some(text) = line.trim_start().strip_prefix('#') {
            comment += text;
            continue;
        }
        let comment = std::mem::take(&mut comment).replace('<', "&lt;");
        let Some((key, _)) = line.split_once(':') else { continue };
        path.truncate((key.len() - key.trim_start().len()) / 2);
        path.push(key.trim());
        // What the schema does not name is a part of its parent's default.
        let Some(field) = schema.pointer(&format!("/properties/{}", path.join("/properties/"))) else { continue };
        let name = format!("`{}`", path.join("."));
        if field["properties"].is_object() {
            rows.extend((!comment.is_empty()).then(|| vec![name, String::new(), comment]));
        } else {
            assert!(!comment.is_empty(), "{name} has no comment in values.yaml");
            let default = defaults.pointer(&format!("/{}", path.join("/"))).unwrap();
            rows.push(vec![name, format!("`{default}`"), comment]);
        }
    }
    table(&["Value", "Default", "Meaning"], rows)
}
