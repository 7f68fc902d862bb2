//! What the manual tells people to apply.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::chart_rendering::{documents, render};
use crate::harness::{Database, Installation, PASSWORD, Plane, QUICKSTART};
use crate::support::process::{output, tool};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn yaml_blocks(page: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap();
    text.split("```yaml\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

fn all_yaml_blocks() -> Vec<String> {
    let pages = files_below(&Path::new(ROOT).join("docs"));
    pages.iter().filter(|page| page.extension().unwrap() == "md").flat_map(|page| yaml_blocks(page)).collect()
}

#[test]
fn every_manifest_applies() {
    let (plane, installation) = (Plane::start(), Installation::new(Database::Sqlite));
    let _operator = installation.operator(&plane, &["--leader-elect=false"]);
    // These come first for a newcomer, so each must work in an empty cluster.
    for page in ["README.md", "docs/operating/install.md"] {
        let blocks = yaml_blocks(&Path::new(ROOT).join(page));
        plane.apply(blocks.iter().find(|block| block.contains("kind: Tenant\n")).unwrap());
        plane.kubectl("wait --for=condition=Ready --timeout=120s tenantry --all -A");
    }
    let (sidecar, admin) = (installation.sidecar(), plane.secret("tenantry-admins/platform-admin"));
    assert_eq!(sidecar.check(&sidecar.login("platform", &admin["EMAIL"], &admin["PASSWORD"]).0, ""), 200);

    let manifests: Vec<_> =
        all_yaml_blocks().into_iter().filter(|block| block.contains("apiVersion: tenantry.dev")).collect();
    assert!(manifests.len() > 8);
    for manifest in manifests {
        let applied = plane.try_kubectl(&["apply", "--dry-run=server", "-f", "-"], &manifest);
        applied.unwrap_or_else(|complaint| panic!("{complaint}\n{manifest}"));
    }
}

#[test]
fn the_chart_takes_every_set_of_values() {
    let sets: Vec<_> = all_yaml_blocks().into_iter().filter(|block| block.starts_with("# values.yaml")).collect();
    assert!(sets.len() >= 6);
    for set in &sets {
        let mut values = documents(&sets[0]).remove(0);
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
