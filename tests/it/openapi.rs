//! The OpenAPI document as a reader meets it. `schemathesis` checks it against the answers.

use std::collections::BTreeSet;

use regex::Regex;
use serde_json::Value;

use crate::harness::*;

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// The value, and all the values in it.
fn descendants(value: &Value) -> Vec<&Value> {
    let children = entries(value).map(|(_, child)| child).chain(value.as_array().into_iter().flatten());
    std::iter::once(value).chain(children.flat_map(descendants)).collect()
}

fn resolve<'a>(document: &'a Value, schema: &'a Value) -> &'a Value {
    schema["$ref"].as_str().map_or(schema, |reference| document.pointer(&reference[1..]).expect(reference))
}

#[tokio::test]
async fn every_route_has_a_summary_and_a_described_tag() {
    let document = TestEnv::start(Database::Sqlite).await.get("/openapi.json").await.json;
    let mut used = BTreeSet::new();
    for (path, item) in entries(&document["paths"]) {
        for (method, operation) in entries(item) {
            assert!(operation["summary"].is_string(), "{method} {path} has no summary");
            used.insert(operation["tags"][0].as_str().unwrap_or_else(|| panic!("{method} {path} has no tag")));
        }
    }
    let described = document["tags"].as_array().unwrap().iter().filter(|tag| tag["description"].is_string());
    assert_eq!(used, described.map(|tag| tag["name"].as_str().unwrap()).collect());
}

#[tokio::test]
async fn every_endpoint_of_discovery_is_described() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (document, discovery) =
        (env.get("/openapi.json").await, env.get("/t/acme/.well-known/openid-configuration").await);
    let endpoints: Vec<_> = entries(&discovery.json).filter(|(name, _)| name.ends_with("_endpoint")).collect();
    assert!(endpoints.len() >= 7);
    for (name, url) in endpoints {
        let path = format!("/t/{{tenant}}{}", url.as_str().unwrap().split_once("/t/acme").unwrap().1);
        assert!(document["paths"][&path].is_object(), "{name}");
    }
}

#[tokio::test]
async fn examples_fit_their_fields_and_the_login_example_works() {
    let env = TestEnv::start(Database::Sqlite).await;
    let document = env.get("/openapi.json").await.json;
    let mut examples = 0;
    for schema in descendants(&document) {
        let pattern = resolve(&document, schema)["pattern"].as_str();
        let Some(example) = schema["examples"][0].as_str() else { continue };
        assert!(pattern.is_none_or(|pattern| Regex::new(pattern).unwrap().is_match(example)), "{schema}");
        examples += 1;
    }
    assert!(examples > 150, "{examples}");

    let fields = entries(&document["components"]["schemas"]["LoginRequest"]["properties"]);
    let login = fields.map(|(name, field)| (name.clone(), field["examples"][0].clone())).collect();
    env.post("/v1/auth/login", Value::Object(login)).await.is(200);
}
