//! Every route in the OpenAPI document against every kind of caller. A route with no row fails.

mod core;
mod passkeys;
mod sso;

use std::collections::BTreeSet;

use serde_json::{Value, json};

use self::Who::*;
use crate::harness::*;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Who {
    Anonymous,
    Member,
    Viewer,
    Operator,
    Admin,
    Owner,
    PlatformAdmin,
    /// The owner of another tenant.
    Stranger,
    /// A key with one scope of the app's.
    NarrowKey,
    /// The tenant's first key, which has every permission.
    AdminKey,
    /// A key for all tenants with one scope of the app's.
    NarrowKeyForAll,
    /// A key for all tenants with every permission.
    AdminKeyForAll,
    /// The same key, naming the tenant `platform`.
    KeyForAllInPlatform,
    /// An access token from the shared issuer with every permission, for this tenant.
    SharedToken,
    /// Such a token for another tenant.
    ForeignSharedToken,
    PasswordStep,
    MfaSetupStep,
}

pub const EVERYONE: &[Who] = &[
    Anonymous,
    Member,
    Viewer,
    Operator,
    Admin,
    Owner,
    PlatformAdmin,
    Stranger,
    NarrowKey,
    AdminKey,
    NarrowKeyForAll,
    AdminKeyForAll,
    KeyForAllInPlatform,
    SharedToken,
    ForeignSharedToken,
    PasswordStep,
    MfaSetupStep,
];
pub const ANY_SESSION: &[Who] = &[Member, Viewer, Operator, Admin, Owner, PlatformAdmin, Stranger];
pub const IN_THE_TENANT: &[Who] = &[
    Member,
    Viewer,
    Operator,
    Admin,
    Owner,
    PlatformAdmin,
    NarrowKey,
    AdminKey,
    NarrowKeyForAll,
    AdminKeyForAll,
    SharedToken,
];
pub const ADMINS_AND_THEIR_KEY: &[Who] = &[Admin, Owner, PlatformAdmin, AdminKey, AdminKeyForAll, SharedToken];
pub const ADMINS: &[Who] = &[Admin, Owner, PlatformAdmin];
pub const OWNERS: &[Who] = &[Owner, PlatformAdmin];

/// Those who are `allowed` get past the guard, to a success or a complaint about the input. Everyone else gets
/// 401 if they have no session or key, and 403 if they have.
pub struct Row {
    /// Such as `GET /v1/auth/me`.
    pub route: String,
    pub allowed: &'static [Who],
    /// For a route that reads its body before it can judge.
    pub body: Value,
}

pub fn rows(allowed: &'static [Who], routes: &[&str]) -> Vec<Row> {
    routes
        .iter()
        .map(|route| Row { route: route.replace('~', "/v1/tenants/{tenant}"), allowed, body: Value::Null })
        .collect()
}

pub fn row_with_body(allowed: &'static [Who], route: &str, body: Value) -> Vec<Row> {
    rows(allowed, &[route]).into_iter().map(|row| Row { body: body.clone(), ..row }).collect()
}

fn all_rows() -> Vec<Row> {
    let mut all = Vec::new();
    all.extend(core::rows());
    all.extend(sso::rows());
    all.extend(passkeys::rows());
    all
}

on_both_databases!(each_route_admits_only_whom_it_should);

#[tokio::test]
async fn each_route_has_one_row() {
    let document = TestEnv::start(Database::Sqlite).await.get("/openapi.json").await;
    // The OAuth endpoints and the gate take other credentials, and `oauth` tests them.
    let paths = document["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(path, _)| !path.contains("/oauth/") && !path.contains("/gate/"));
    let routes: BTreeSet<String> = paths
        .flat_map(|(path, item)| {
            item.as_object().unwrap().keys().map(move |method| format!("{} {path}", method.to_uppercase()))
        })
        .collect();
    let listed: BTreeSet<String> = all_rows().into_iter().map(|row| row.route).collect();
    assert_eq!(routes.symmetric_difference(&listed).collect::<Vec<_>>(), [""; 0]);
    assert_eq!(all_rows().len(), listed.len());
}

async fn credential(env: &TestEnv, who: Who) -> Option<String> {
    let step = async |email, secret: (&str, &str)| {
        env.try_login(email, &env.secret(secret.0, secret.1, "PASSWORD").await, secret.0).await.text("step_token")
    };
    Some(match who {
        Anonymous => return None,
        Member | Viewer | Operator | Admin => env.login(&format!("{who:?}@acme.example"), "acme").await.token,
        Owner => env.owner("acme").await.token,
        PlatformAdmin => env.owner("platform").await.token,
        Stranger => env.owner("globex").await.token,
        NarrowKey => env.secret("acme", "ingest-key", "API_KEY").await,
        AdminKey => env.secret("acme", "acme-admin", "API_KEY").await,
        NarrowKeyForAll => env.secret("platform", "narrow", "API_KEY").await,
        AdminKeyForAll | KeyForAllInPlatform => env.secret("platform", "all", "API_KEY").await,
        SharedToken | ForeignSharedToken => {
            let form = [
                ("grant_type", "client_credentials"),
                ("organization", if who == SharedToken { "acme" } else { "globex" }),
            ];
            let request = env.post("/oauth/token", Value::Null).0.form(&form);
            Call(request.basic_auth("job", Some(env.secret("platform", "job", "CLIENT_SECRET").await)))
                .await
                .text("access_token")
        }
        PasswordStep => step("grace@acme.example", ("acme", "grace-login")).await,
        MfaSetupStep => step("root@strict.example", ("strict", "strict-admin")).await,
    })
}

async fn each_route_admits_only_whom_it_should(database: Database) {
    let env = TestEnv::start(database).await;
    for role in ["member", "viewer", "operator", "admin"] {
        env.add_user(role, role).await;
    }
    for tenant in ["platform", "globex", "strict"] {
        env.add_tenant(tenant).await;
    }
    env.replace(
        r#""namespace":"strict""#,
        r#""namespace":"strict","policy":{"mfa":{"enforced":true,"gracePeriod":"0s"}}"#,
    )
    .await;
    env.key_for_all("narrow", &["devices"]).await;
    env.key_for_all("all", &["*", "iam.*"]).await;
    env.declare_for_all(
        "OIDCClient",
        "job",
        json!({ "clientID": "job", "grantTypes": ["client_credentials"], "scopes": ["*", "iam.*"] }),
    )
    .await;
    let target = env.create_user(&env.owner("acme").await, "target", "member").await.user_id;
    // Declared, so that those who may delete an account leave this one for the next.
    let declared = env.ada().await.user_id;
    let fill = |who: Who, route: &str, segment| match segment {
        "{user_id}" if route == "DELETE /v1/tenants/{tenant}/users/{user_id}" => &declared,
        "{tenant}" if who == KeyForAllInPlatform => "platform",
        "{tenant}" => "acme",
        "{user_id}" => &target,
        _ if segment.starts_with('{') => "0b9c2a52-8a0e-4c0e-9d5c-0a6f0f3f6a11",
        _ => segment,
    };

    let (rows, mut wrong) = (all_rows(), Vec::new());
    for &who in EVERYONE {
        let mut token = credential(&env, who).await;
        for Row { route, allowed, body } in &rows {
            let (method, template) = route.split_once(' ').unwrap();
            let path = template.split('/').map(|segment| fill(who, route, segment)).collect::<Vec<_>>().join("/");
            let refusal = if [Anonymous, PasswordStep, MfaSetupStep].contains(&who) { 401 } else { 403 };
            for path in BTreeSet::from([path.replace("/v1/tenants/", "/v1/projects/"), path]) {
                let call =
                    env.call(method, &path, if body.is_null() && method != "GET" { json!({}) } else { body.clone() });
                let reply = token.iter().fold(call, |call, token| call.by(token)).await;
                let as_expected = if allowed.contains(&who) {
                    reply.status < 500 && ![401, 403, 405].contains(&reply.status)
                } else {
                    reply.status == refusal
                };
                if !as_expected || reply.body.contains("no such route") {
                    wrong.push(format!("{who:?}: {method} {path}: {} {}", reply.status, reply.body));
                }
            }
            if route == "POST /v1/auth/logout" {
                token = credential(&env, who).await;
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
