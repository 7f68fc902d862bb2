//! Other namespaces than a tenant's home, and two resources that want one name.

use crate::harness::{Cluster, Database, PASSWORD, becomes};

on_both_databases!(
    a_delegation_caps_every_route_and_can_be_withdrawn,
    the_home_namespace_wins_a_name,
    a_binding_that_arrives_before_its_group_gives_a_squatter_nothing
);

const REFUSED: &str = "Stalled NamespaceNotAllowed";
const KINDS: &str = "kinds: [TenantUser, TenantGroup, TenantRole, TenantRoleBinding, APIKey]";

fn user(email: &str) -> String {
    format!("{{email: {email}, password: {{secretRef: {{name: pw, key: k}}}}}}")
}

fn a_delegation_caps_every_route_and_can_be_withdrawn(database: Database) {
    let (cluster, password) = (Cluster::shared(database), format!("{{k: {PASSWORD}}}"));
    let delegate = |cap: &str| {
        cluster.tenant(
            "caps",
            &format!(
                "delegations: [{{namespaceSelector: {{matchLabels: {{org: caps}}}}, {KINDS}, maxPermissions: [{cap}]}}]"
            ),
        );
    };
    delegate("a, b");
    let to_bob = |role: &str| format!("{{role: {role}, subjects: [{{kind: User, name: bob@example.com}}]}}");
    cluster.declare(
        "caps",
        &[
            ("Namespace/caps-team", "{org: caps}"),
            ("Namespace/caps-stranger", "{}"),
            ("Secret/caps-team/pw", &password),
        ],
    );
    let allowed = [
        ("TenantUser/caps-team/bob", &*user("bob@example.com")),
        ("APIKey/caps-team/a", "{scopes: [a]}"),
        ("APIKey/caps-team/b", "{scopes: [b], owner: bob@example.com}"),
        ("TenantRoleBinding/caps/from-home", &to_bob("admin")),
    ];
    let refused = [
        ("APIKey/caps-stranger/k", "{}"),
        ("TenantUser/caps-stranger/eve", "{email: eve@example.com}"),
        ("APIKey/caps-team/scopes", "{scopes: [c]}"),
        ("APIKey/caps-team/owner", "{scopes: [a], owner: root@example.com}"),
        ("TenantGroup/caps-team/g", "{permissions: ['*'], members: [bob@example.com]}"),
        ("TenantRole/caps-team/r", "{rank: 1, permissions: [iam.members]}"),
        ("TenantRoleBinding/caps-team/b", &to_bob("owner")),
    ];
    cluster.declare("caps", &[&allowed[..], &refused].concat());
    allowed.iter().for_each(|(source, _)| drop(cluster.wait_for(source, "Ready Succeeded")));
    refused.iter().for_each(|(source, _)| drop(cluster.wait_for(source, REFUSED)));
    assert!(
        ["caps-stranger/k", "caps-stranger/eve", "caps-team/scopes"]
            .iter()
            .all(|place| cluster.get(&format!("Secret/{place}")).is_null())
    );

    let (bob, _) = cluster.sidecar.login("caps", "bob@example.com", PASSWORD);
    let [a, b] = ["a", "b"].map(|name| cluster.secret(&format!("caps-team/{name}"))["API_KEY"].clone());
    let tries = [(&bob, "a"), (&bob, "b"), (&bob, "c"), (&bob, "iam.members:read"), (&a, "a"), (&b, "b")];
    let checks =
        || tries.map(|(credential, permission)| cluster.sidecar.check(credential, &format!("permission={permission}")));
    assert_eq!(checks(), [200, 200, 403, 403, 200, 200]);

    // By the time that the Tenant is ready.
    delegate("a");
    assert_eq!(checks(), [200, 403, 403, 403, 200, 401]);
    cluster.wait_for("APIKey/caps-team/b", REFUSED);
    cluster.kubectl("label namespace caps-team org-");
    becomes([401; 6], checks);
    cluster.kubectl("label namespace caps-team org=caps");
    becomes(200, || cluster.sidecar.check(&a, "permission=a"));
    cluster.tenant("caps", "");
    assert_eq!(checks(), [401; 6]);
}

fn the_home_namespace_wins_a_name(database: Database) {
    let (cluster, ceo) = (Cluster::shared(database), user("ceo@example.com"));
    cluster.tenant("claims", &format!("delegations: [{{namespaces: [claims-team], {KINDS}, maxPermissions: [a]}}]"));
    let declare = |namespace: &str, password: &str, permission: &str| {
        let [secret, user, group] =
            ["Secret/{}/pw", "TenantUser/{}/ceo", "TenantGroup/{}/board"].map(|source| source.replace("{}", namespace));
        let board = format!("{{permissions: [{permission}], members: [ceo@example.com]}}");
        cluster.declare(
            "claims",
            &[
                (&format!("Namespace/{namespace}"), "{}"),
                (&secret, &format!("{{k: {password}}}")),
                (&user, &ceo),
                (&group, &board),
            ],
        );
        [user, group].iter().for_each(|source| drop(cluster.wait_for(source, "Ready Succeeded")));
        cluster.sidecar.login("claims", "ceo@example.com", password).0
    };
    let squatter = declare("claims-team", "Known-2-the-team", "a");
    let real = declare("claims", PASSWORD, "everything");
    for loser in ["TenantUser/claims-team/ceo", "TenantGroup/claims-team/board"] {
        assert!(cluster.wait_for(loser, "Stalled AlreadyExists").contains(&loser.replace("-team", "")));
    }
    let checks = || {
        [(&squatter, ""), (&real, "permission=everything"), (&real, "permission=a")]
            .map(|(token, query)| cluster.sidecar.check(token, query))
    };
    assert_eq!(checks(), [401, 200, 403]);
    cluster.kubectl("delete -n claims-team tuser,tgroup --all");
    assert_eq!(checks(), [401, 200, 403]);
}

fn a_binding_that_arrives_before_its_group_gives_a_squatter_nothing(database: Database) {
    let cluster = Cluster::shared(database);
    cluster.tenant("squat", "");
    let (root, _) =
        cluster.sidecar.login("squat", "root@example.com", &cluster.secret("squat/squat-admin")["PASSWORD"]);
    for name in ["sre", "ops"] {
        cluster.sidecar.post("/v1/tenants/squat/groups", Some(&root), serde_json::json!({ "name": name }));
    }
    let to = |group: &str| format!("{{role: owner, subjects: [{{kind: Group, name: {group}}}]}}");
    cluster.declare(
        "squat",
        &[
            ("TenantRoleBinding/squat/sre", &to("sre")),
            ("TenantRoleBinding/squat/ops", &to("ops")),
            ("TenantGroup/squat/sre", "{}"),
        ],
    );
    cluster.wait_for("TenantRoleBinding/squat/sre", "Ready NameContested");
    cluster.wait_for("TenantRoleBinding/squat/ops", "Ready Succeeded");

    // The audit log would show a grant that lasted only a moment.
    let (_, events) = cluster.sidecar.call("/v1/tenants/squat/audit", Some(&root), None);
    let events = events["items"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["action"].as_str().unwrap().starts_with("binding."));
    let added: Vec<String> =
        events.map(|event| format!("{} {}", event["action"], event["detail"]["added"]).replace('"', "")).collect();
    assert_eq!(added, ["binding.updated ops", "binding.created ", "binding.created "]);
}
