//! Generated Secrets in a cluster.

use serde_json::json;

use crate::harness::{Cluster, Database, Plane, becomes, eventually, manifest};

on_both_databases!(
    of_two_that_want_one_secret_one_is_ready,
    a_secret_is_repaired_and_carries_only_what_its_template_says,
    a_secret_that_is_anothers_is_never_touched
);

fn a_secret_is_repaired_and_carries_only_what_its_template_says(database: Database) {
    let (cluster, source, place) = (Cluster::shared(database), "APIKey/template/k", "template/k");
    cluster.tenant("template", "");
    let labelled =
        "labels: {app.kubernetes.io/instance: app}, annotations: {argocd.argoproj.io/tracking-id: app}, name:";
    let declare = |template: &str| {
        cluster.apply(
            &manifest(source, &format!("{{tenant: template, secretTemplate: {template}}}"))
                .replacen("name:", labelled, 1),
        );
        cluster.wait_for(source, "Ready Succeeded");
    };
    declare("{labels: {team: red}}");
    let (resource, secret) = (cluster.get(source), cluster.get("Secret/template/k"));
    assert_eq!(secret["metadata"]["labels"], json!({"app.kubernetes.io/managed-by": "tenantry", "team": "red"}));
    assert!(secret["metadata"]["annotations"].as_object().unwrap().keys().all(|key| key.starts_with("tenantry.dev/")));
    assert_eq!(secret["metadata"]["ownerReferences"][0]["uid"], resource["metadata"]["uid"]);
    assert!(resource["metadata"]["generation"] == 1 && resource["metadata"]["ownerReferences"].is_null());

    cluster.kubectl("label -n template secret k added=by-another-tool");
    declare("{}");
    let relabelled = cluster.get("Secret/template/k");
    assert_eq!(
        relabelled["metadata"]["labels"],
        json!({"app.kubernetes.io/managed-by": "tenantry", "added": "by-another-tool"})
    );
    assert_eq!(relabelled["data"], secret["data"]);

    let (first, planted) = (Plane::data_of(&secret)["API_KEY"].clone(), "planted-0123456789abcdef");
    cluster.kubectl(&format!(r#"patch -n template secret k -p {{"stringData":{{"API_KEY":"{planted}"}}}}"#));
    let second = cluster.next_key(source, place, planted);
    cluster.kubectl("delete -n template secret k --wait=false");
    let third = cluster.next_key(source, place, &second);
    assert_eq!([&first, &second, &third, planted].map(|key| cluster.sidecar.check(key, "")), [200, 200, 200, 401]);
    becomes(2, || {
        cluster.get("Event/template/")["items"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|event| event["reason"] == "Rotated")
            .count()
    });

    cluster.declare("template", &[(source, "{secretName: renamed}")]);
    assert_eq!(cluster.secret("template/renamed")["API_KEY"], third);
    cluster.wait_until_gone("Secret/template/k");
}

fn a_secret_that_is_anothers_is_never_touched(database: Database) {
    let (cluster, twins) = (Cluster::shared(database), ["APIKey/clash/one", "APIKey/clash/two"]);
    cluster.tenant("clash", "");
    let shared = "{secretName: shared}";
    cluster.declare(
        "clash",
        &[("Secret/clash/mine", "{a: b}"), ("APIKey/clash/mine", "{}"), (twins[0], shared), (twins[1], shared)],
    );
    cluster.wait_for("APIKey/clash/mine", "Stalled SecretConflict");
    assert_eq!(Vec::from_iter(cluster.secret("clash/mine").into_keys()), ["a"]);
    let (winner, loser) =
        eventually(|| match twins.map(|source| Plane::state_of(&cluster.get(source))).each_ref().map(String::as_str) {
            ["Ready Succeeded", "Stalled SecretConflict"] => Ok((twins[0], twins[1])),
            ["Stalled SecretConflict", "Ready Succeeded"] => Ok((twins[1], twins[0])),
            other => Err(format!("{other:?}")),
        });
    let minted =
        "SELECT COUNT(*) FROM key_values v JOIN api_keys k ON k.id = v.key_id WHERE k.source LIKE 'APIKey/clash/%'";
    assert_eq!(cluster.installation.sql(minted), "1");

    let first = cluster.secret("clash/shared")["API_KEY"].clone();
    cluster.kubectl("delete -n clash secret shared --wait=false");
    let second = cluster.next_key(winner, "clash/shared", &first);
    cluster.wait_for(loser, "Stalled SecretConflict");
    cluster.kubectl(&format!("delete -n clash apikey {}", winner.rsplit('/').next().unwrap()));
    let third = cluster.next_key(loser, "clash/shared", &second);
    assert_eq!([&first, &second, &third].map(|key| cluster.sidecar.check(key, "")), [401, 401, 200]);
}

#[test]
fn a_secret_that_kubernetes_refuses_shows_why_and_the_old_key_goes_on() {
    let (cluster, source) = (Cluster::shared(Database::Sqlite), "APIKey/frozen/k");
    cluster.tenant("frozen", "");
    cluster.declare("frozen", &[(source, "{rotation: {overlap: 0s}}")]);
    cluster.wait_for(source, "Ready Succeeded");
    let key = cluster.secret("frozen/k")["API_KEY"].clone();
    cluster.kubectl(r#"patch -n frozen secret k -p {"immutable":true}"#);
    cluster.kubectl("annotate -n frozen apikey k tenantry.dev/rotate=1");
    let message = cluster.wait_for(source, "Reconciling SecretRefused");
    assert!(message.contains("immutable") && !message.contains("sk_live_"), "{message}");
    assert_eq!(cluster.sidecar.check(&key, ""), 200);
    cluster.kubectl("delete -n frozen secret k --wait=false");
    cluster.next_key(source, "frozen/k", &key);
    assert_eq!(cluster.sidecar.check(&key, ""), 401);
}

#[test]
fn a_key_rotates_by_itself_on_its_interval() {
    let (cluster, source) = (Cluster::shared(Database::Postgres), "APIKey/timer/k");
    cluster.tenant("timer", "");
    cluster.declare("timer", &[(source, "{rotation: {interval: 2s, overlap: 0s}}")]);
    let first = cluster.secret("timer/k")["API_KEY"].clone();
    cluster.next_key(source, "timer/k", &first);
    assert_eq!(cluster.sidecar.check(&first, ""), 401);
    cluster.kubectl("delete -n timer apikey k");
}

fn of_two_that_want_one_secret_one_is_ready(database: Database) {
    let cluster = Cluster::shared(database);
    cluster.tenant("rivals", "");
    let pair = |index| {
        [
            ("TenantUser", format!("{{tenant: rivals, email: ci{index}@example.com}}")),
            ("APIKey", "{tenant: rivals}".into()),
        ]
        .map(|(kind, spec)| (format!("{kind}/rivals/ci{index}"), spec))
    };
    cluster.apply(&(0..10).flat_map(pair).map(|(source, spec)| manifest(&source, &spec)).collect::<String>());
    for index in 0..10 {
        becomes(["Ready Succeeded", "Stalled SecretConflict"], || {
            let mut states = pair(index).map(|(source, _)| Plane::state_of(&cluster.get(&source)));
            states.sort();
            states
        });
    }
}
