//! The chart with no cluster, and the examples that install it.

use std::process::Command;

use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::process::{output, tool};

pub const CHART: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/charts/tenantry");

pub fn documents(yaml: &str) -> Vec<Value> {
    serde_yaml::Deserializer::from_str(yaml).map(|document| Value::deserialize(document).unwrap()).collect()
}

pub fn every_value() -> Value {
    documents(include_str!("chart-values.yaml")).remove(0)
}

/// Runs helm with these values, and returns what it printed, or its complaint. A warning is a complaint.
pub fn helm(command: &mut Command, values: Option<&Value>) -> Result<String, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    if let Some(values) = values {
        std::fs::write(&file, values.to_string()).unwrap();
        command.arg("--values").arg(file.path());
    }
    let done = command.output().unwrap();
    let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    if done.status.success() && !err.to_lowercase().contains("warn") { Ok(out) } else { Err(err) }
}

pub fn render(values: &Value) -> Result<String, String> {
    render_from(CHART, values)
}

fn render_from(chart: &str, values: &Value) -> Result<String, String> {
    helm(Command::new(tool("helm")).args(["template", "tenantry", chart]).env("KUBECONFIG", "/dev/null"), Some(values))
}

fn rendered(values: &Value, kind: &str) -> Vec<Value> {
    documents(&render(values).unwrap()).into_iter().filter(|object| object["kind"] == kind).collect()
}

/// As Flux makes it, without symbolic links.
fn copy_of_the_chart() -> tempfile::TempDir {
    let copy = tempfile::tempdir().unwrap();
    let script = r#"find . -type f -print0 | xargs -0 cp --parents -t "$0""#;
    output(Command::new("sh").args(["-c", script]).arg(copy.path()).current_dir(CHART));
    copy
}

/// The path of each value that a user sets as a whole.
fn leaves(schema: &Value, path: &str) -> Vec<String> {
    let Some(fields) = schema["properties"].as_object() else { return vec![path.to_owned()] };
    fields
        .iter()
        .filter(|(name, _)| *name != "global")
        .flat_map(|(name, field)| leaves(field, &format!("{path}/{name}")))
        .collect()
}

#[test]
fn every_value_changes_what_is_rendered() {
    let mut defaults = documents(include_str!("../../charts/tenantry/values.yaml")).remove(0);
    let (given, mut all) = (every_value(), every_value());
    let schema = serde_json::from_str(include_str!("../../charts/tenantry/values.schema.json")).unwrap();
    let with = |base: &Value, path: &str, from: &Value| {
        let mut values = base.clone();
        *values.pointer_mut(path).expect(path) = from.pointer(path).expect(path).clone();
        render(&values)
    };
    all["maintenance"] = false.into();
    let original = defaults.clone();
    // The CRDs take most of the time.
    defaults["crds"]["install"] = false.into();
    let (plain, full) = (render(&defaults).unwrap(), render(&all).unwrap());
    for path in leaves(&schema, "") {
        // Some values count only beside others, and some only without them.
        let counts =
            with(&all, &path, &original).as_ref() != Ok(&full) || with(&defaults, &path, &given).unwrap() != plain;
        assert!(counts, "{path} does nothing");
    }
}

#[test]
fn rendering_is_the_same_each_time_and_marks_what_must_stay() {
    let rendered = render(&json!({})).unwrap();
    assert_eq!(rendered, render(&json!({})).unwrap());
    let objects = documents(&rendered);
    let of = |kind: &'static str| objects.iter().filter(move |object| object["kind"] == kind);
    assert_eq!(
        [of("Secret").count(), of("PodDisruptionBudget").count(), of("PersistentVolumeClaim").count()],
        [0, 0, 1]
    );
    for object in of("CustomResourceDefinition").chain(of("PersistentVolumeClaim")) {
        assert_eq!(object["metadata"]["annotations"]["argocd.argoproj.io/sync-options"], "Prune=false,Delete=false");
    }
    let role = of("ClusterRole").find(|role| role["metadata"]["name"] == "tenantry").unwrap();
    for crd in of("CustomResourceDefinition") {
        assert!(role["rules"][0]["resources"].as_array().unwrap().contains(&crd["spec"]["names"]["plural"]));
    }
    assert_eq!(of("Deployment").next().unwrap()["spec"]["strategy"]["type"], "Recreate");
}

#[test]
fn values_that_cannot_work_are_refused() {
    for (values, cause) in [
        (json!({"replicas": 2}), "several replicas need PostgreSQL"),
        (json!({"operator": {"separate": true}}), "operator.separate needs PostgreSQL"),
        (json!({"sidecar": {"hashThreads": 32}}), "at least 1504Mi"),
        (json!({"argon2": "m=524288,t=1,p=1"}), "at least 1056Mi"),
        (json!({"sidecar": {"resources": {"limits": {"memory": "0.1G"}}}}), "at least 124Mi"),
        (json!({"sidecar": {"resources": {"limits": {"memory": 100_000_000}}}}), "at least 124Mi"),
        (json!({"signingKey": {"additionalKeys": ["next"]}}), "signingKey.existingSecret"),
        (json!({"database": {"existingSecret": "a"}, "sidecar": {"preStopSeconds": 30}}), "must be more than"),
        (json!({"replicaCount": 1}), "replicaCount"),
        (json!({"ingress": {"enabled": true}}), "takes its host from publicURL"),
        (json!({"publicURL": "auth.example.com"}), "publicURL"),
        (json!({"publicURL": "https://example.com", "httpRoute": {"enabled": true}}), "must name a Gateway"),
    ] {
        let complaint = render(&values).unwrap_err();
        assert!(complaint.contains(cause), "{complaint}");
    }
}

#[test]
fn the_gitops_examples_give_values_that_the_chart_takes() {
    let argo = documents(include_str!("../../examples/argocd/tenantry.yaml"));
    let flux = documents(include_str!("../../examples/flux/tenantry.yaml"));
    for values in [&argo[0]["spec"]["source"]["helm"]["valuesObject"], &flux[1]["spec"]["values"]] {
        assert!(render(values).unwrap().contains("--public-url=https://auth.example.com"));
    }
}

#[test]
fn a_copy_with_no_symbolic_links_renders_the_same() {
    let (copy, values) = (copy_of_the_chart(), json!({}));
    assert_eq!(render_from(copy.path().to_str().unwrap(), &values).unwrap(), render(&values).unwrap());
}

/// `helm upgrade --reuse-values` takes the old release's defaults, and none of the new ones.
#[test]
fn the_values_of_a_release_render_as_todays_defaults_do() {
    let (copy, values) = (copy_of_the_chart(), json!({"database": {"existingSecret": "database"}}));
    std::fs::write(copy.path().join("values.yaml"), include_str!("../released/32cb1f4/values.yaml")).unwrap();
    assert_eq!(render_from(copy.path().to_str().unwrap(), &values).unwrap(), render(&values).unwrap());
}

#[test]
fn a_memory_limit_that_fits_is_taken_in_any_unit() {
    for memory in [json!("1.5Gi"), json!("1600M"), json!("2e9"), json!(2_000_000_000), Value::Null] {
        render(&json!({"sidecar": {"hashThreads": 32, "resources": {"limits": {"memory": memory}}}})).unwrap();
    }
}

#[test]
fn no_two_containers_share_a_temporary_volume() {
    let pod = &rendered(&json!({}), "Deployment")[0]["spec"]["template"]["spec"];
    let containers = ["initContainers", "containers"].into_iter().flat_map(|list| pod[list].as_array().unwrap());
    let mounts = containers.flat_map(|container| container["volumeMounts"].as_array().unwrap());
    let names: Vec<_> = mounts.filter(|mount| mount["mountPath"] == "/tmp").map(|mount| &mount["name"]).collect();
    assert_eq!(names, ["master-key-tmp", "operator-tmp", "sidecar-tmp"]);
}

#[test]
fn a_separate_operator_is_scraped_and_guarded_but_gets_no_requests() {
    let mut values = every_value();
    values["maintenance"] = false.into();
    let (deployments, services) = (rendered(&values, "Deployment"), rendered(&values, "Service"));
    let selects = |selector: &Value| {
        let has_all = |pod: &Value| {
            selector.as_object().unwrap().iter().all(|(name, value)| pod["metadata"]["labels"][name] == *value)
        };
        deployments.iter().map(|deployment| has_all(&deployment["spec"]["template"])).collect::<Vec<_>>()
    };
    assert_eq!(selects(&services[0]["spec"]["selector"]), [true, false]);
    assert_eq!(selects(&services[1]["spec"]["selector"]), [true, true]);
    assert_eq!(selects(&rendered(&values, "NetworkPolicy")[0]["spec"]["podSelector"]["matchLabels"]), [true, true]);
    assert_eq!(selects(&deployments[0]["spec"]["selector"]["matchLabels"]), [true, false]);
    assert!(
        !deployments[0].to_string().contains("serviceAccountToken")
            && !deployments[0].to_string().contains("runAsUser")
    );
}

#[test]
fn a_route_spells_out_what_the_api_server_would_add() {
    let parents = json!([{"name": "a"}, {"name": "b", "group": "", "kind": "Service"}]);
    let values = json!({"publicURL": "https://example.com", "httpRoute": {"enabled": true, "parentRefs": parents}});
    let first = json!({"name": "a", "group": "gateway.networking.k8s.io", "kind": "Gateway"});
    assert_eq!(rendered(&values, "HTTPRoute")[0]["spec"]["parentRefs"], json!([first, parents[1]]));
}
