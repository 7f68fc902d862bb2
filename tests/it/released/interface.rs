//! Nothing that a release offered is gone: each line of its `interface.txt` is still true.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use regex::Regex;
use serde::Deserialize;
use serde_json::Value;

use super::releases;
use crate::harness::*;
use crate::support::process::output;

type Facts = BTreeSet<String>;

fn run(arguments: &[&str]) -> String {
    output(Command::new(env!("CARGO_BIN_EXE_tenantry")).args(arguments).env_clear())
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// A list's items, or the value itself.
fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().filter(|item| !item.is_null())
}

/// The fields of a JSON schema, with their types, choices and defaults. `root` is what references point into.
fn describe(root: &Value, schema: &Value, at: &str, facts: &mut Facts) {
    if let Some(reference) = schema["$ref"].as_str() {
        return describe(root, root.pointer(&reference[1..]).unwrap(), at, facts);
    }
    facts.extend(items(&schema["type"]).map(|kind| format!("{at} is {}", kind.as_str().unwrap())));
    facts.extend(items(&schema["enum"]).map(|choice| format!("{at} may be {choice}")));
    facts.extend(items(&schema["required"]).map(|field| format!("{at} requires {}", field.as_str().unwrap())));
    let default = schema.get("default").filter(|default| !default.is_object());
    facts.extend(default.map(|default| format!("{at} defaults to {default}")));
    for (name, field) in entries(&schema["properties"]) {
        describe(root, field, &format!("{at}.{name}"), facts);
    }
    items(&schema["items"]).for_each(|item| describe(root, item, &format!("{at}[]"), facts));
    for part in ["oneOf", "anyOf", "allOf"].iter().flat_map(|word| items(&schema[word])) {
        describe(root, part, at, facts);
    }
}

fn routes(api: &Value, facts: &mut Facts) {
    for (path, methods) in entries(&api["paths"]) {
        for (method, operation) in entries(methods) {
            let route = format!("{} {path}", method.to_uppercase());
            for parameter in items(&operation["parameters"]) {
                describe(api, &parameter["schema"], &format!("input {route} ?{}", parameter["name"]), facts);
            }
            for (_, body) in entries(&operation["requestBody"]["content"]) {
                describe(api, &body["schema"], &format!("input {route} body"), facts);
            }
            for (status, answer) in entries(&operation["responses"]).filter(|(status, _)| status.starts_with('2')) {
                facts.insert(format!("route {route} answers {status}"));
                for (_, body) in entries(&answer["content"]) {
                    describe(api, &body["schema"], &format!("output {route} body"), facts);
                }
            }
        }
    }
}

fn kinds(facts: &mut Facts) {
    for document in serde_yaml::Deserializer::from_str(&run(&["crds"])) {
        let spec = Value::deserialize(document).unwrap()["spec"].take();
        let kind = spec["names"]["kind"].as_str().unwrap();
        let names = entries(&spec["names"]).flat_map(|(_, names)| items(names));
        facts.extend(names.map(|name| format!("kind {kind} is called {name}")));
        for version in items(&spec["versions"]) {
            let at = format!("input {kind}/{}", version["name"].as_str().unwrap());
            describe(&Value::Null, &version["schema"]["openAPIV3Schema"], &at, facts);
        }
    }
}

fn commands(command: &[&str], facts: &mut Facts) {
    let (help, name) = (run(&[command, &["--help"]].concat()), [&["tenantry"], command].concat().join(" "));
    facts.insert(format!("command {name}"));
    let (flag, note) =
        (Regex::new(r"(?m)^ +(?:-\w, )?--").unwrap(), Regex::new(r"\[(env|default): ([^\]]*)]").unwrap());
    for text in flag.split(&help).skip(1) {
        let flag = format!("flag {name} --{}", text.split([' ', '[', '\n']).next().unwrap());
        facts.extend(note.captures_iter(text).map(|note| format!("{flag} has the {} {}", &note[1], &note[2])));
        facts.insert(flag);
    }
    let listed = help.split_once("Commands:\n").map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
    for child in listed.lines().filter_map(|line| line.split_whitespace().next()).filter(|child| *child != "help") {
        commands(&[command, &[child]].concat(), facts);
    }
}

fn chart_defaults(value: &Value, at: &str, facts: &mut Facts) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, field)| chart_defaults(field, &format!("{at}.{name}"), facts));
        }
        _ => drop(facts.insert(format!("{at} defaults to {value}"))),
    }
}

async fn offered(env: &TestEnv) -> Facts {
    let mut facts = Facts::new();
    routes(&env.get("/openapi.json").await.json, &mut facts);
    kinds(&mut facts);
    // The chart runs the last two, which the help leaves out.
    for command in [&[][..], &["init-master-key"], &["pause"]] {
        commands(command, &mut facts);
    }
    let schema = serde_json::from_str(include_str!("../../../charts/tenantry/values.schema.json")).unwrap();
    describe(&schema, &schema, "input chart", &mut facts);
    let values = serde_yaml::from_str(include_str!("../../../charts/tenantry/values.yaml")).unwrap();
    chart_defaults(&values, "input chart", &mut facts);
    facts
}

/// What a program that was written against `then` would miss in `now`.
fn breaks(then: &Facts, now: &Facts) -> Vec<String> {
    let demand = |fact: &'_ str| {
        fact.split_once(" requires ").filter(|_| fact.starts_with("input ")).map(|(object, _)| object.to_owned())
    };
    let gone = then.difference(now).filter(|fact| demand(fact).is_none()).map(|fact| format!("gone: {fact}"));
    let is_new_demand =
        |fact: &&String| demand(fact).is_some_and(|object| then.contains(&format!("{object} is object")));
    gone.chain(now.difference(then).filter(is_new_demand).map(|fact| format!("new: {fact}"))).collect()
}

#[test]
fn a_lost_field_and_a_new_demand_are_breaks() {
    let facts = |lines: &[&str]| Facts::from_iter(lines.iter().map(|line| line.to_string()));
    let then = facts(&["input a is object", "input a requires x", "input a.y is string"]);
    let now = facts(&["input a is object", "input a requires z", "input a.n is object", "input a.n requires m"]);
    assert_eq!(breaks(&then, &now), ["gone: input a.y is string", "new: input a requires z"]);
}

#[tokio::test]
async fn every_released_route_field_flag_and_value_is_still_there() {
    let now = offered(&TestEnv::start(Database::Sqlite).await).await;
    if let Some(folder) = super::saving_to() {
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("interface.txt"), now.iter().map(|fact| format!("{fact}\n")).collect::<String>())
            .unwrap();
    }
    for release in releases() {
        let then = fs::read_to_string(release.join("interface.txt")).unwrap().lines().map(String::from).collect();
        assert_eq!(breaks(&then, &now), [""; 0]);
    }
}

#[tokio::test]
async fn every_released_route_outside_openapi_is_still_there() {
    let env = TestEnv::start(Database::Sqlite).await;
    let is_routed = async |method: &str, path: &str| {
        let reply = env.call(method, path, Value::Null).await;
        reply.status != 405 && !reply.body.contains("There is no such route")
    };
    assert!(!is_routed("GET", "/t/acme/nothing").await && !is_routed("POST", "/openapi.json").await);
    for release in releases() {
        for line in fs::read_to_string(release.join("other-routes.txt")).unwrap().lines() {
            let (methods, path) = line.split_once(' ').unwrap();
            for method in methods.split(',') {
                assert!(is_routed(method, path).await, "{method} {path} is gone");
            }
        }
    }
}
