//! An operator that starts in a cluster that is not as it should be.

use std::process::Command;

use crate::harness::{Database, Installation, Plane, becomes};
use crate::support::process::output;

#[test]
fn a_missing_crd_is_named_in_the_log_and_a_metric() {
    let (plane, installation) = (Plane::start(), Installation::new(Database::Sqlite));
    plane.kubectl("delete crd oidcclients.tenantry.dev");
    let operator = installation.operator(&plane, &["--leader-elect=false"]);
    becomes(true, || operator.process.log().contains("cannot list the kind OIDCClient"));
    becomes([1.0, 1.0], || ["watch_failing", r#"watch_failing{kind="OIDCClient"}"#].map(|name| operator.metric(name)));
    plane.apply(include_str!("../../crds/oidcclients.yaml"));
    plane.tenant("late", "");
    assert_eq!(operator.metric("watch_failing"), 0.0);
}

#[test]
fn in_a_pod_a_kubeconfig_in_the_home_folder_is_not_obeyed() {
    let home = tempfile::tempdir().unwrap();
    let (home, mark) = (home.path(), home.path().join("obeyed"));
    let plugin =
        serde_json::json!({"apiVersion": "client.authentication.k8s.io/v1", "command": "touch", "args": [mark]});
    let planted = serde_json::json!({
        "current-context": "planted",
        "contexts": [{"name": "planted", "context": {"cluster": "planted", "user": "planted"}}],
        "clusters": [{"name": "planted", "cluster": {"server": "https://127.0.0.1:1"}}],
        "users": [{"name": "planted", "user": {"exec": plugin}}],
    });
    std::fs::create_dir(home.join(".kube")).unwrap();
    std::fs::write(home.join(".kube/config"), planted.to_string()).unwrap();
    output(Command::new("openssl").args(["rand", "-base64", "-out"]).arg(home.join("key")).arg("32"));
    let is_obeyed = |variables: &[(&str, &str)]| {
        let mut command = Command::new("timeout");
        command.args(["20", env!("CARGO_BIN_EXE_tenantry"), "operator", "--master-key-file=key"]).current_dir(home);
        command.env_remove("KUBECONFIG").env_remove("KUBERNETES_SERVICE_HOST").env("HOME", home);
        command.envs(variables.iter().copied()).output().unwrap();
        mark.exists()
    };
    assert!(!is_obeyed(&[("KUBERNETES_SERVICE_HOST", "127.0.0.1"), ("KUBERNETES_SERVICE_PORT", "1")]));
    assert!(is_obeyed(&[]), "outside a pod, that file is the user's own");
}
