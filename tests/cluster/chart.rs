//! The chart on a real API server, with its containers run as processes under its ServiceAccount.

use std::fs::{self, File};
use std::net::TcpListener;
use std::process::Command;

use serde_json::{Value, json};

use crate::chart_rendering::{CHART, every_value, helm};
use crate::harness::{PASSWORD, Plane, Pod, QUICKSTART, Sidecar, becomes, eventually, manifest};
use crate::support::postgres;
use crate::support::process::{free_port, output, tool};

const KEY: &str = "APIKey/acme/ingest";

fn start_plane() -> Plane {
    let plane = Plane::bare();
    plane.apply(&manifest("Namespace/auth", "{pod-security.kubernetes.io/warn: restricted}"));
    plane
}

fn release(plane: &Plane, arguments: &[&str], values: Option<&Value>) {
    let mut command = Command::new(tool("helm"));
    command
        .args(arguments)
        .args(["-n", "auth"])
        .env("KUBECONFIG", plane.file("admin"))
        .env("KUBECACHEDIR", plane.file("cache"));
    helm(&mut command, values).unwrap_or_else(|complaint| panic!("{complaint}"));
}

fn on_loopback(mut values: Value) -> Value {
    values["listenAddress"] = "127.0.0.1".into();
    for (container, port) in [("sidecar", "port"), ("sidecar", "metricsPort"), ("operator", "metricsPort")] {
        values[container][port] = free_port().into();
    }
    values
}

/// Returns the key.
fn the_quickstart_works(plane: &Plane, sidecar: &Sidecar) -> String {
    plane.kubectl("wait --for=condition=Established --timeout=120s crd --all");
    plane.apply(QUICKSTART);
    plane.kubectl("wait --for=condition=Ready --timeout=120s tenantry --all -A");
    plane.wait_for("TenantGroup/acme/engineering", "Ready Succeeded");
    assert_eq!(sidecar.check(&sidecar.login("acme", "ada@acme.example", PASSWORD).0, "permission=devices"), 200);
    let key = plane.secret("acme/ingest-key")["API_KEY"].clone();
    assert_eq!(sidecar.check(&key, "permission=telemetry:write"), 200);
    key
}

#[test]
fn the_default_release_is_installed_upgraded_maintained_and_uninstalled() {
    let (plane, mut values) = (start_plane(), on_loopback(json!({})));
    release(&plane, &["install", "tenantry", CHART], Some(&values));
    let key = first_start(&plane);

    let newer = plane.file("newer-chart");
    output(Command::new("cp").arg("-r").arg(CHART).arg(&newer));
    let crd = newer.join("files/crds/apikeys.yaml");
    fs::write(&crd, fs::read_to_string(&crd).unwrap().replace("- tkey", "- newkey")).unwrap();
    release(&plane, &["upgrade", "tenantry", newer.to_str().unwrap()], Some(&values));
    assert_eq!(plane.kubectl("get crd apikeys.tenantry.dev -o jsonpath={.spec.names.shortNames[0]}"), "newkey");

    let master = plane.secret("auth/tenantry-master-key");
    release(&plane, &["uninstall", "tenantry"], None);
    assert_eq!(plane.kubectl("-n auth get deploy,svc,sa,pvc -o name").trim(), "persistentvolumeclaim/tenantry");
    release(&plane, &["install", "tenantry", CHART], Some(&values));
    assert_eq!(plane.secret("auth/tenantry-master-key"), master);
    // The sidecar alone cannot refill a database, so the key is from the old volume.
    let pod = Pod::of(&plane, "auth", "tenantry");
    pod.init().unwrap();
    assert_eq!(pod.sidecar().check(&key, ""), 200);

    values["maintenance"] = true.into();
    release(&plane, &["upgrade", "tenantry", CHART], Some(&values));
    maintain(&plane);
    plane.kubectl("-n auth delete secret tenantry-master-key");
    let refusal = Pod::of(&plane, "auth", "tenantry").init().unwrap_err();
    assert!(refusal.contains("a new key could not open the data"), "{refusal}");
    assert!(plane.get("Secret/auth/tenantry-master-key").is_null());

    (values["maintenance"], values["masterKey"]) = (false.into(), json!({"existingSecret": "second"}));
    release(&plane, &["upgrade", "tenantry", CHART], Some(&values));
    let (_operator, sidecar) = Pod::of(&plane, "auth", "tenantry").run();
    assert_eq!(sidecar.check(&key, ""), 200);
    plane.kubectl("-n acme delete apikey ingest --timeout=120s");
    assert_eq!(sidecar.check(&key, ""), 401);
}

/// Uses every verb of the operator's roles, and returns the current key.
fn first_start(plane: &Plane) -> String {
    let pod = Pod::of(plane, "auth", "tenantry");
    let (mut operator, sidecar) = pod.run();
    assert_eq!([pod.has_token("operator"), pod.has_token("sidecar")], [true, false]);
    let old = the_quickstart_works(plane, &sidecar);
    plane.kubectl("-n acme annotate apikey ingest tenantry.dev/rotate=1");
    plane.next_key(KEY, "acme/ingest-key", &old);
    plane.kubectl(r#"-n acme patch apikey ingest --type=merge -p {"spec":{"secretName":"moved"}}"#);
    plane.wait_until_gone("Secret/acme/ingest-key");
    becomes(true, || plane.kubectl("-n acme get events").contains("Rotated"));
    every_metric_exists(&pod);

    let secret = plane.get("Secret/auth/tenantry-master-key");
    assert!(secret["metadata"]["ownerReferences"].is_null() && secret["metadata"]["labels"].is_null());
    let on_volume = output(Command::new("ls").arg(pod.mounted("sidecar", "/var/lib/tenantry").unwrap()));
    assert!(on_volume.lines().all(|name| name.starts_with("tenantry.db")), "{on_volume}");
    let backup = File::create(plane.file("backup")).unwrap();
    assert!(pod.exec("operator").args(["backup", "-"]).stdout(backup).output().unwrap().status.success());

    operator.signal("TERM");
    assert!(operator.wait());
    assert!(plane.get("Lease/auth/tenantry")["spec"]["holderIdentity"].is_null());
    for line in operator.log().lines() {
        assert!(serde_json::from_str::<Value>(line).is_ok() && !line.to_lowercase().contains("forbidden"), "{line}");
    }
    plane.secret("acme/moved")["API_KEY"].clone()
}

/// With every label that a query filters or groups by, except for those that Prometheus adds.
fn every_metric_exists(pod: &Pod) {
    let queries = [
        include_str!("../../charts/tenantry/files/alerts.yaml"),
        include_str!("../../charts/tenantry/files/dashboard.yaml"),
    ];
    let uses = regex::Regex::new(r"(?:by \(([a-z, ]+)\) [a-z(]+?)?(tenantry_\w+)\{(.*?)\}").unwrap();
    let (queries, mut count) = (queries.concat(), 0);
    for found in uses.captures_iter(&queries) {
        let filters = found[3].split(", ").map(|filter| filter.split('=').next().unwrap());
        let labels: Vec<&str> =
            filters.chain(found.get(1).into_iter().flat_map(|by| by.as_str().split(", "))).collect();
        let fits = |line: &str| {
            line.split(['{', ' ']).next() == Some(&found[2])
                && labels.iter().all(|label| *label == "job" || line.contains(&format!("{label}=")))
        };
        eventually(|| if pod.metrics().lines().any(fits) { Ok(()) } else { Err(format!("no {}", &found[0])) });
        count += 1;
    }
    assert_eq!(count, queries.matches("tenantry_").count());
}

/// The steps of docs/operating/backup.md.
fn maintain(plane: &Plane) {
    let pod = Pod::of(plane, "auth", "tenantry");
    pod.init().unwrap();
    let mut idle = pod.start("maintenance");
    output(Command::new("openssl").args(["rand", "-base64", "-out"]).arg(plane.file("new.key")).arg("32"));
    plane.kubectl(&format!(
        "-n auth create secret generic second --from-file=master-key={}",
        plane.file("new.key").display()
    ));
    for (line, input) in
        [("restore --replace -", "backup"), ("rotate-master-key --new-master-key-file /dev/stdin", "new.key")]
    {
        output(pod.exec("maintenance").args(line.split(' ')).stdin(File::open(plane.file(input)).unwrap()));
    }
    idle.wait_until(|idle| idle.log().contains("maintenance"));
    idle.signal("TERM");
    assert!(idle.wait());
}

#[test]
fn two_replicas_run_on_postgresql_with_every_value_set() {
    let (plane, mut values) = (start_plane(), on_loopback(every_value()));
    (values["maintenance"], values["crds"]["install"]) = (false.into(), true.into());
    for (group, kind) in [
        ("gateway.networking.k8s.io", "HTTPRoute"),
        ("monitoring.coreos.com", "ServiceMonitor"),
        ("monitoring.coreos.com", "PrometheusRule"),
    ] {
        plane.apply(&stand_in_crd(group, kind).to_string());
    }
    plane.kubectl("wait --for=condition=Established --timeout=120s crd --all");
    // Mail and the archive go to a port of this test's, which answers nothing.
    let sink = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, openssl) =
        (sink.local_addr().unwrap(), |line: &str| output(Command::new("openssl").args(line.split(' '))));
    let settings = json!({
        "master": openssl("rand -base64 32"), "signing": openssl("genpkey -algorithm ed25519"),
        "next": openssl("genpkey -algorithm ed25519"),
        "database": postgres::new_database(), "smtp": format!("smtp://{address}"),
    });
    let aws = json!({
        "AWS_ENDPOINT": format!("http://{address}"), "AWS_ALLOW_HTTP": "true", "AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test",
    });
    plane.apply(
        &(manifest("Secret/auth/settings", &settings.to_string()) + &manifest("Secret/auth/aws", &aws.to_string())),
    );

    release(&plane, &["install", "tenantry", CHART], Some(&values));
    plane.kubectl(
        "-n auth get pdb/identity ingress/identity netpol/identity httproute/identity configmap/identity-dashboard configmap/extra",
    );
    let (_leader, first) =
        (Pod::of(&plane, "auth", "identity-operator").start("operator"), Pod::of(&plane, "auth", "identity").sidecar());
    assert_eq!(
        output(Command::new("curl").args(["-s", "--noproxy", "*", &format!("{}/.well-known/jwks.json", first.url)]))
            .matches("Ed25519")
            .count(),
        2
    );
    let key = the_quickstart_works(&plane, &first);
    // Processes share one address, so the second pod needs other ports.
    let mut values = on_loopback(values);
    values["operator"]["separate"] = false.into();
    release(&plane, &["upgrade", "tenantry", CHART], Some(&values));
    let follower = Pod::of(&plane, "auth", "identity");
    let (_follower, second) = follower.run();
    assert!(follower.metrics().contains("tenantry_operator_leader 0"));
    assert_eq!(second.check(&key, ""), 200);

    (values["maintenance"], values["operator"]["separate"]) = (true.into(), true.into());
    release(&plane, &["upgrade", "tenantry", CHART], Some(&values));
    assert_eq!(plane.kubectl("-n auth get deploy identity-operator -o jsonpath={.spec.replicas}"), "0");
    assert_eq!(
        plane.kubectl("-n auth get deploy identity -o jsonpath={.spec.replicas}{.spec.strategy.type}"),
        "1Recreate"
    );
}

/// Lets the API server store another project's kind, unchecked.
fn stand_in_crd(group: &str, kind: &str) -> Value {
    let (plural, schema) =
        (format!("{}s", kind.to_lowercase()), json!({"type": "object", "x-kubernetes-preserve-unknown-fields": true}));
    json!({
        "apiVersion": "apiextensions.k8s.io/v1", "kind": "CustomResourceDefinition",
        "metadata": {"name": format!("{plural}.{group}"), "annotations": {"api-approved.kubernetes.io": "unapproved, for a test"}},
        "spec": {
            "group": group, "scope": "Namespaced", "names": {"kind": kind, "plural": plural},
            "versions": [{"name": "v1", "served": true, "storage": true, "schema": {"openAPIV3Schema": schema}}],
        },
    })
}
