//! What the manual tells people to apply.

#[allow(dead_code)]
#[path = "../cli/markdown.rs"]
mod markdown;

use std::path::Path;
use std::process::Command;

use regex::Regex;
use serde_json::{Value, json};

use self::markdown::{Page, ROOT, all_pages};
use crate::chart_rendering::{documents, render};
use crate::harness::{Database, Installation, PASSWORD, Plane, QUICKSTART};
use crate::support::process::{output, tool};

/// The page's YAML: its `yaml` blocks, and the here-documents with manifests in its other blocks.
fn yaml_blocks(page: impl AsRef<Path>) -> Vec<String> {
    let opening = Regex::new(r#"<<-? *['"]?(\w+).*\n"#).unwrap();
    let mut found = Vec::new();
    for block in Page::read(page).blocks {
        if block.language == "yaml" {
            found.push(block.code);
            continue;
        }
        for start in opening.captures_iter(&block.code) {
            let lines = block.code[start.get(0).unwrap().end()..].lines().take_while(|line| *line != &start[1]);
            found.extend(Some(String::from_iter(lines.flat_map(|line| [line, "\n"]))).filter(|text| is_whole(text)));
        }
    }
    found
}

fn all_yaml_blocks() -> Vec<String> {
    all_pages().iter().flat_map(yaml_blocks).collect()
}

fn is_whole(yaml: &str) -> bool {
    yaml.contains("apiVersion")
}

/// A fragment is `spec:` with some of its fields, or only those fields. This puts it into each kind's own example.
fn completions(fragment: &str) -> Vec<String> {
    const PROVIDERS: [&str; 4] = ["oidc", "saml", "google", "github"];
    let fragment = documents(fragment).remove(0);
    let fields = fragment.get("spec").unwrap_or(&fragment).as_object().unwrap();
    let kinds = all_pages().into_iter().filter(|page| page.parent().unwrap().ends_with("docs/reference/kinds"));
    let complete = |mut example: Value| {
        let spec = example["spec"].as_object_mut().unwrap();
        if PROVIDERS.iter().any(|provider| fields.contains_key(*provider)) {
            spec.retain(|name, _| !PROVIDERS.contains(&name.as_str()) && name != "provisioning");
        }
        spec.extend(fields.clone());
        example.to_string()
    };
    kinds.map(|page| complete(documents(&yaml_blocks(page)[0]).pop().unwrap())).collect()
}

/// Asks the API server, and then `validate`, which also makes the checks that only the operator would.
fn try_manifest(plane: &Plane, manifest: &str) -> Result<(), String> {
    plane.try_kubectl(&["apply", "--dry-run=server", "-f", "-"], manifest)?;
    if !manifest.contains("tenantry.dev/v1") {
        return Ok(());
    }
    let file = plane.file("manifest.yaml");
    std::fs::write(&file, manifest).unwrap();
    let done = Command::new(env!("CARGO_BIN_EXE_tenantry")).args(["validate", "--partial"]).arg(file).output().unwrap();
    if done.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&done.stdout).into_owned()) }
}

#[test]
fn every_manifest_applies() {
    let (plane, installation) = (Plane::start(), Installation::new(Database::Sqlite));
    let _operator = installation.operator(&plane, &["--leader-elect=false"]);
    // These come first for a newcomer, so each must work in an empty cluster.
    for page in ["README.md", "docs/operating/install.md"] {
        plane.apply(yaml_blocks(page).iter().find(|block| block.contains("kind: Tenant")).unwrap());
        plane.kubectl("wait --for=condition=Ready --timeout=120s tenantry --all -A");
    }
    let (sidecar, admin) = (installation.sidecar(), plane.secret("tenantry-admins/platform-admin"));
    assert_eq!(sidecar.check(&sidecar.login("platform", &admin["EMAIL"], &admin["PASSWORD"]).0, ""), 200);

    // The tutorial says that its manifests work in a cluster too.
    plane.apply(&yaml_blocks("docs/start/tutorial.md").join("---\n"));
    plane.kubectl("wait --for=condition=Ready --timeout=120s tenantry --all -A");
    assert_eq!(sidecar.check(&plane.secret("acme/uploader")["API_KEY"], "permission=reports:write"), 200);

    // A chart's values have their own test, and the API server reads its own configuration from a file.
    let is_for_cluster = |block: &String| !block.starts_with("# values.yaml") && !block.contains("apiserver.config");
    let (whole, fragments): (Vec<_>, Vec<_>) =
        all_yaml_blocks().into_iter().filter(is_for_cluster).partition(|block| is_whole(block));
    assert!(whole.len() > 15);
    // A dry run creates no namespace for the objects that follow.
    for object in whole.iter().flat_map(|manifest| documents(manifest)) {
        if let Some(name) = object["metadata"]["namespace"].as_str() {
            plane.apply(&json!({"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": name}}).to_string());
        }
    }
    let mut refused = Vec::new();
    for manifest in whole {
        refused.extend(try_manifest(&plane, &manifest).err().map(|complaint| format!("{manifest}{complaint}")));
    }
    for fragment in fragments {
        let mut complaints = Vec::new();
        let fits = |manifest: &String| try_manifest(&plane, manifest).map_err(|text| complaints.push(text)).is_ok();
        if !completions(&fragment).iter().any(fits) {
            refused.push(format!("{fragment}fits no kind:\n{}", complaints.concat()));
        }
    }
    assert!(refused.is_empty(), "{}", refused.join("\n"));
}

#[test]
fn the_chart_takes_every_set_of_values() {
    let sets: Vec<_> = all_yaml_blocks().into_iter().filter(|block| block.starts_with("# values.yaml")).collect();
    assert!(sets.len() >= 6);
    let production = yaml_blocks("docs/operating/install.md").into_iter().find(|block| sets.contains(block)).unwrap();
    for set in &sets {
        let mut values = documents(&production).remove(0);
        values.as_object_mut().unwrap().extend(documents(set)[0].as_object().unwrap().clone());
        render(&values).unwrap_or_else(|complaint| panic!("{complaint}\n{set}"));
    }
}

#[test]
fn references_follow_kustomizes_new_names() {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path();
    output(Command::new("cp").arg("-r").arg(format!("{ROOT}/examples/kustomize")).arg(dir.join("tenantry")));
    let others = QUICKSTART.split("---\n").filter(|document| !document.contains("kind: Secret"));
    let provider = include_str!("../../examples/sso/keycloak.yaml")
        .split("---\n")
        .filter(|document| !document.contains("kind: Secret"));
    let binding = "{apiVersion: tenantry.dev/v1, kind: TenantRoleBinding, metadata: {name: crew, namespace: acme}, \
                   spec: {tenant: acme, role: viewer, subjects: [{kind: Group, name: engineering}]}}\n";
    std::fs::write(dir.join("all.yaml"), Vec::from_iter(others.chain(provider).chain([binding])).join("---\n"))
        .unwrap();
    let kustomization = format!(
        "resources: [all.yaml]\ncomponents: [tenantry]\nnamespace: acme\nnamePrefix: test-\nsecretGenerator:\n\
         - {{name: ada-password, namespace: acme, literals: [password={PASSWORD}]}}\n\
         - {{name: keycloak-client, namespace: acme, literals: [secret=sample]}}\n"
    );
    std::fs::write(dir.join("kustomization.yaml"), kustomization).unwrap();
    let rendered = output(Command::new(tool("kubectl")).arg("kustomize").arg(dir));
    assert!(rendered.contains("tenant: test-acme") && rendered.contains("role: viewer"), "{rendered}");
    std::fs::write(dir.join("rendered.yaml"), &rendered).unwrap();
    output(Command::new(env!("CARGO_BIN_EXE_tenantry")).args(["validate", "--strict"]).arg(dir.join("rendered.yaml")));
}

#[test]
fn kustomize_is_told_of_every_reference_to_a_secret() {
    fn references(schema: &Value, path: &str) -> Vec<String> {
        let fields = schema["properties"].as_object().or(schema["items"]["properties"].as_object());
        match fields {
            Some(fields) if fields.keys().eq(["key", "name"]) => vec![format!("{path}/name")],
            _ => fields
                .into_iter()
                .flatten()
                .flat_map(|(name, field)| references(field, &format!("{path}/{name}")))
                .collect(),
        }
    }
    let told = documents(include_str!("../../examples/kustomize/references.yaml")).remove(0);
    let told = told["nameReference"].as_array().unwrap();
    let knows = |target: &str, kind: &Value, path: &str| {
        let fields = told.iter().find(|entry| entry["kind"] == target).unwrap()["fieldSpecs"].as_array().unwrap();
        fields.iter().any(|field| field["kind"] == *kind && field["path"] == path)
    };
    for crd in documents(&output(Command::new(env!("CARGO_BIN_EXE_tenantry")).arg("crds"))) {
        let (kind, schema) = (&crd["spec"]["names"]["kind"], &crd["spec"]["versions"][0]["schema"]["openAPIV3Schema"]);
        assert!(kind == "Tenant" || knows("Tenant", kind, "spec/tenant"), "{kind}");
        for path in references(&schema["properties"]["spec"], "spec") {
            assert!(knows("Secret", kind, &path), "{kind} {path}");
        }
    }
}
