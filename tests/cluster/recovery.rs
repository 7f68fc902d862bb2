//! Rest, restarts, restores and lost databases. The tests stop the operator, so each has a control plane of its own.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::harness::{Database, Installation, PASSWORD, Plane, QUICKSTART, Sidecar, becomes};

on_both_databases!(nothing_is_written_at_rest_and_nothing_is_lost);

const RESOURCES: u32 = 10;
const SECRETS: [&str; 5] = ["acme-admin", "grace-login", "ingest-key", "leaked", "spare"];

fn nothing_is_written_at_rest_and_nothing_is_lost(database: Database) {
    let (plane, mut installation) = (Plane::start(), Installation::new(database));
    plane.apply(QUICKSTART);
    plane.declare("acme", &[("APIKey/acme/leaked", "{}"), ("APIKey/acme/spare", "{}")]);
    let operator = installation.operator(&plane, &["--resync=1s"]);
    settled(&plane);
    let earlier = (plane.writes(), installation.write_mark());
    let leaked = plane.secret("acme/leaked")["API_KEY"].clone();
    installation.sql("UPDATE api_keys SET revoked_at = 1 WHERE name = 'leaked'");
    plane.wait_for("APIKey/acme/leaked", "Ready Revoked");
    let before = settled(&plane);

    // The last Event follows the last status.
    operator.wait_for_passes(operator.metric("reconciles_total") as u32 + 2 * RESOURCES);
    let marks = (plane.writes(), installation.write_mark());
    assert!(marks.0 > earlier.0 && marks.1 != earlier.1, "the marks did not show the revocation");
    operator.wait_for_passes(operator.metric("reconciles_total") as u32 + 2 * RESOURCES);
    let successor = installation.operator(&plane, &["--resync=1s"]);
    operator.stop();
    successor.wait_for_passes(2 * RESOURCES);
    assert!((plane.writes(), installation.write_mark()) == marks, "something was written at rest");
    assert_eq!(successor.metric("resources{kind=\"APIKey\",state=\"ready\"}"), 3.0);
    successor.stop();

    let backup = back_up(&plane);
    let sidecar = installation.sidecar();
    lose_everything(&plane);
    assert_eq!(sidecar.check(&before.secrets["spare"]["API_KEY"], ""), 200);
    let operator = installation.operator(&plane, &[]);
    becomes(401, || sidecar.check(&before.secrets["spare"]["API_KEY"], ""));
    becomes("0", || installation.sql("SELECT COUNT(*) FROM declarations WHERE active = 1"));

    // In the worst order, and with the operator running: the Secrets come last.
    let (secrets, resources): (Vec<Value>, _) = backup.iter().cloned().partition(|object| object["kind"] == "Secret");
    restore(&plane, &resources);
    plane.wait_for("APIKey/acme/ingest", "Reconciling SecretNotFound");
    restore(&plane, &secrets);
    before.is_back(&plane, &sidecar, &leaked);
    let owner = plane.get("Secret/acme/ingest-key")["metadata"]["ownerReferences"][0]["uid"].take();
    assert_eq!(owner, plane.get("APIKey/acme/ingest")["metadata"]["uid"]);
    operator.stop();
    drop(sidecar);

    // The database is lost, and with it the statuses: only the Secrets know the ids.
    lose_everything(&plane);
    restore(&plane, &backup);
    installation.use_empty_database(database);
    let mut operator = installation.operator(&plane, &[]);
    before.is_back(&plane, &installation.sidecar(), &leaked);

    installation.sql("DELETE FROM keyring");
    assert!(!operator.process.wait() && operator.process.log().contains("emptied"));
}

#[derive(Debug, PartialEq)]
struct ClusterState {
    ids: BTreeMap<String, Value>,
    secrets: BTreeMap<&'static str, BTreeMap<String, String>>,
}

fn resources(plane: &Plane) -> Vec<Value> {
    let lists = ["Tenant/", "TenantUser/", "TenantGroup/", "TenantRole/", "TenantRoleBinding/", "APIKey/"];
    lists.iter().flat_map(|list| plane.get(list)["items"].as_array().unwrap().clone()).collect()
}

fn settled(plane: &Plane) -> ClusterState {
    let is_done = |object: &&Value| ["Ready Succeeded", "Ready Revoked"].contains(&&*Plane::state_of(object));
    becomes(RESOURCES as usize, || resources(plane).iter().filter(is_done).count());
    let id =
        |object: Value| (format!("{} {}", object["kind"], object["metadata"]["name"]), object["status"]["id"].clone());
    ClusterState {
        ids: resources(plane).into_iter().map(id).collect(),
        secrets: SECRETS.map(|name| (name, plane.secret(&format!("acme/{name}")))).into(),
    }
}

impl ClusterState {
    fn is_back(&self, plane: &Plane, sidecar: &Sidecar, leaked: &str) {
        assert_eq!(&settled(plane), self);
        let [admin, ingest, mark] = ["acme-admin", "ingest-key", "leaked"].map(|name| &self.secrets[name]);
        let keys = [&admin["API_KEY"], &ingest["API_KEY"], &mark["API_KEY"], leaked];
        assert_eq!(keys.map(|key| sidecar.check(key, "permission=telemetry:write")), [200, 200, 401, 401]);
        assert_eq!(sidecar.check(&sidecar.login("acme", "ada@acme.example", PASSWORD).0, "permission=rules"), 200);
        sidecar.login("acme", &admin["EMAIL"], &admin["PASSWORD"]);
        plane.wait_for("APIKey/acme/leaked", "Ready Revoked");
    }
}

/// As a backup tool keeps them: no UID, status, finalizer or owner reference.
fn back_up(plane: &Plane) -> Vec<Value> {
    let secrets = plane.get("Secret/acme/")["items"].as_array().unwrap().clone();
    let strip = |mut object: Value| {
        let fields = object.as_object_mut().unwrap();
        fields.remove("status");
        fields.entry("kind").or_insert(json!("Secret"));
        fields.entry("apiVersion").or_insert(json!("v1"));
        let kept = ["name", "namespace", "labels", "annotations"];
        object["metadata"].as_object_mut().unwrap().retain(|field, _| kept.contains(&field.as_str()));
        object
    };
    secrets.into_iter().chain(resources(plane)).map(strip).collect()
}

/// With no finalizer run.
fn lose_everything(plane: &Plane) {
    let list = json!({"apiVersion": "v1", "kind": "List", "items": resources(plane)}).to_string();
    plane
        .try_kubectl(&["patch", "-f", "-", "--type=merge", "-p", r#"{"metadata":{"finalizers":null}}"#], &list)
        .unwrap();
    plane.kubectl("delete -n acme secrets,tenantry --all --wait=false --ignore-not-found");
    becomes(0, || resources(plane).len());
}

fn restore(plane: &Plane, objects: &[Value]) {
    plane
        .try_kubectl(&["create", "-f", "-"], &json!({"apiVersion": "v1", "kind": "List", "items": objects}).to_string())
        .unwrap();
}
