//! The examples do what their comments say.

use serde_json::json;

use crate::harness::*;

async fn with_example(manifests: &str) -> TestEnv {
    let env = TestEnv::start(Database::Sqlite).await;
    env.declare(manifests).await;
    for (resource, status) in env.installation.reconcile().await.unwrap() {
        assert_eq!(status["reason"], "Succeeded", "{resource}: {status}");
    }
    env
}

async fn first_login(env: &TestEnv, tenant: &str, name: &str) -> Session {
    let step = env
        .try_login(&format!("{name}@{tenant}.example"), &env.secret(tenant, name, "PASSWORD").await, tenant)
        .await
        .text("step_token");
    Session::of(env.post("/v1/auth/password/change", json!({ "new_password": PASSWORD })).by(&step).await)
}

#[tokio::test]
async fn page_permissions() {
    let env = with_example(include_str!("../../examples/page-permissions/tenant.yaml")).await;
    assert_eq!(
        claims(&first_login(&env, "tracking", "dispatcher").await)["permissions"],
        json!(["dashboard", "map", "reports"])
    );
    assert_eq!(claims(&first_login(&env, "tracking", "technician").await)["permissions"], json!(["devices", "map"]));
}

#[tokio::test]
async fn ranked_team() {
    let env = with_example(include_str!("../../examples/ranked-team/tenant.yaml")).await;
    for (role, statuses) in [("admin", [200, 200, 200]), ("operator", [200, 200, 403]), ("viewer", [200, 403, 403])] {
        let session = first_login(&env, "team", role).await;
        for (permission, status) in ["logs:read", "deployments:write", "iam.members:write"].iter().zip(statuses) {
            env.check(&session, &format!("permission={permission}")).await.is(status);
        }
    }
}

#[tokio::test]
async fn developer_platform() {
    let env = with_example(include_str!("../../examples/developer-platform/tenant.yaml")).await;
    let gateway = env.secret("studio", "gateway", "API_KEY").await;
    for (workspace, deploys, status) in [("developer-workspace", 200, 200), ("guest-workspace", 403, 429)] {
        let key = env.secret("studio", workspace, "API_KEY").await;
        assert!(key.starts_with("studio_"));
        env.check(&key, "permission=models:deploy").await.is(deploys);
        let user = env.check(&key, "permission=inference:call&meter=requests").await.text("user_id");
        let usage = json!({ "user_id": user, "meters": { "tokens": 20_000_000, "cost_cents": 4000 } });
        env.post("/v1/tenants/studio/quotas/consume", usage).by(&gateway).await.is(status);
    }
}

#[tokio::test]
async fn clients_and_forward_auth() {
    let env = with_example(concat!(
        include_str!("../../examples/oidc/clients.yaml"),
        "---\n",
        include_str!("../../examples/forward-auth/tenant.yaml")
    ))
    .await;
    assert_eq!(env.secret("acme", "wiki", "OAUTH2_PROXY_OIDC_ISSUER_URL").await, format!("{}/t/acme", env.url));
}
