//! Fills an installation with every kind of row, and saves it with all that its users hold.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::data::{Stored, tables_of, tenantry};
use crate::harness::*;
use crate::pages::browser::Browser;
use crate::support::postgres;
use crate::support::process::{output, tool};
use crate::{oauth, passkeys, sso};

on_both_databases!(this_commit_stores_every_kind_of_row);

/// `held.json`: what is outside the database.
#[derive(Serialize, Deserialize)]
pub struct Held {
    pub public_url: String,
    pub master_key: String,
    /// The files of the generated Secrets, by path.
    pub secrets: BTreeMap<String, String>,
    /// The reason in each resource's status.
    pub reasons: BTreeMap<String, Value>,
    /// Tokens, keys and codes, by name.
    pub credentials: BTreeMap<String, String>,
    pub cookies: BTreeMap<String, String>,
    /// What the owner of `acme` is told at each path.
    pub answers: BTreeMap<String, Value>,
}

pub const FLAGS: [&str; 2] = ["--first-user-owns-default", "--registration=approval"];

async fn this_commit_stores_every_kind_of_row(database: Database) {
    let scratch = tempfile::tempdir().unwrap();
    let folder = super::saving_to().unwrap_or(scratch.path().to_owned()).join(Stored::name(database));
    fs::create_dir_all(&folder).unwrap();
    save(database, &folder).await;
    for (table, rows) in tables_of(&folder.join("backup.gz")) {
        assert!(!rows.is_empty(), "the table {table} is empty: give it a row here, so that the next release saves one");
    }
    Stored::copy(&folder, database).works().await;
}

async fn save(database: Database, folder: &Path) {
    let home = tempfile::tempdir().unwrap();
    let master_key = output(Command::new(tool("openssl")).args(["rand", "-base64", "32"]));
    fs::write(home.path().join("master-key"), &master_key).unwrap();
    let setup = TestEnv::setup(database).flags(&FLAGS).with_mail().kept_in(home.path());
    let (env, ann) = sso::after_logins(setup).await;
    let mut credentials = BTreeMap::from([("sso_token".to_owned(), ann.token)]);
    let mut browser = Browser::new(&env);
    browser.log_in("/t/acme/login", ADA).await.is(303);
    let (tokens, device_code) = oauth::after_grants(&env, &mut browser).await;
    let granted = [("client_refresh_token", tokens.text("refresh_token")), ("device_code", device_code)];
    let owner = env.owner("acme").await;
    let others = [
        of_ada(&env).await,
        of_others(&env, &owner).await,
        of_the_tenant(&env, &owner).await,
        of_the_platform(&env).await,
    ];
    credentials.extend(others.into_iter().flatten().chain(granted).map(|(name, value)| (name.to_owned(), value)));

    let statuses = env.installation.reconcile().await.unwrap();
    // Last, so that the operator has not yet seen it.
    env.sql("INSERT INTO wakeups (source) VALUES ('APIKey/acme/ingest') ON CONFLICT DO NOTHING").await;
    let lists = ["users", "members", "invitations", "groups", "roles", "api-keys", "quotas", "policy", "audit"];
    let paths = lists.iter().map(|list| format!("{ACME}/{list}")).chain(["/.well-known/jwks.json".to_owned()]);
    let mut answers = BTreeMap::new();
    for path in paths {
        answers.insert(path.clone(), env.get(&path).by(&owner).await.is(200).json);
    }
    credentials.insert("owner_token".into(), owner.token);
    let held = Held {
        public_url: env.url.clone(),
        master_key,
        secrets: files_in(&home.path().join("secrets")),
        reasons: statuses.into_iter().map(|(resource, status)| (resource, status["reason"].clone())).collect(),
        credentials,
        cookies: browser.cookies,
        answers,
    };
    fs::write(folder.join("held.json"), serde_json::to_string_pretty(&held).unwrap() + "\n").unwrap();
    fs::copy(env.dir.path().join("manifests.yaml"), folder.join("manifests.yaml")).unwrap();
    output(tenantry(&env.database_url).arg("backup").arg(folder.join("backup.gz")));
    match database {
        Database::Sqlite => drop(env.sql(&format!("VACUUM INTO '{}/tenantry.sqlite'", folder.display())).await),
        Database::Postgres => fs::write(folder.join("dump.sql"), postgres::dump(&env.database_url)).unwrap(),
    }
}

type Credentials = Vec<(&'static str, String)>;

async fn of_ada(env: &TestEnv) -> Credentials {
    let ada = env.ada().await;
    let photo = env.put("/v1/auth/me/photo", Value::Null).body(*b"GIF89a\0\x01").by(&ada).await.text("photo_url");
    env.put("/v1/auth/credentials/tokens/models", json!({ "value": "sample-token" })).by(&ada).await.is(200);
    env.post("/v1/auth/credentials/ssh-keys", json!({ "name": "laptop" })).by(&ada).await.is(201);
    let key = env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&ada).await.text("key");
    let ended = env.ada().await;
    env.post("/v1/auth/logout", Value::Null).by(&ended).await.is(204);
    let (totp, mut codes) = env.enrol_totp(&ada).await;
    let refreshed = env.refresh(&ada.refresh_token).await.is(200);
    vec![
        ("ada_id", ada.user_id),
        ("ada_token", ada.token),
        ("ada_refresh_token", refreshed.text("refresh_token")),
        ("ada_used_refresh_token", ada.refresh_token),
        ("ada_ended_token", ended.token),
        ("ada_key", key),
        ("ada_photo", photo.strip_prefix(&env.url).unwrap().to_owned()),
        ("ada_totp", totp),
        ("ada_backup_code", codes.remove(0)),
    ]
}

async fn of_others(env: &TestEnv, owner: &Session) -> Credentials {
    env.register("founder@mail.example").await.is(201);
    let bob = env.create_user(owner, "bob", "viewer").await;
    let change = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    env.post("/v1/auth/password/change", change).by(&bob).await.is(204);
    let gone = env.add_personal(owner, "logged-out@mail.example", "member").await;
    env.post(&format!("{ACME}/members/{}/logout", gone.user_id), Value::Null).by(owner).await.is(204);
    let (device, _) = passkeys::add(env, &env.add_personal(owner, "pat@mail.example", "operator").await).await;
    env.check(&bob, "tenant=default").await.is(403);
    passkeys::alone(env, &device).await.is(200);
    env.create_user(owner, "locked", "member").await;
    for _ in 0..5 {
        env.try_login("locked@acme.example", NEW_PASSWORD, "acme").await.is(401);
    }
    let invitation = env.invite(owner, "acme", "invited@mail.example", "viewer").await;
    // Its email stays in the outbox.
    env.post(&format!("{ACME}/users"), json!({ "email": "welcomed@acme.example" })).by(owner).await.is(201);
    vec![("pat_passkey", device.save()), ("invitation", invitation)]
}

async fn of_the_tenant(env: &TestEnv, owner: &Session) -> Credentials {
    let logo = "data:image/svg+xml;base64,PHN2Zz48L3N2Zz4=";
    env.set_on_acme("branding", json!({ "name": "Acmé ID", "color": "#FFE600", "logo": logo })).await;
    env.set_on_acme("quotas", json!([{ "name": "calls", "limit": 10 }])).await;
    let usage = json!({ "meters": { "calls": 3 }, "idempotency_key": "order-1" });
    env.post(&format!("{ACME}/quotas/consume"), usage).by(owner).await.is(200);
    env.post(&format!("{ACME}/groups"), json!({ "name": "night", "permissions": ["rules"] })).by(owner).await.is(201);
    let role = json!({ "rank": 120, "permissions": ["devices:read"] });
    env.put(&format!("{ACME}/roles/support"), role).by(owner).await.is(200);

    let overlapping = env.secret("acme", "ingest-key", "API_KEY").await;
    env.replace("  name: ingest\n", "  name: ingest\n  annotations: {tenantry.dev/rotate: once}\n").await;
    assert_ne!(env.secret("acme", "ingest-key", "API_KEY").await, overlapping);
    let gone = resource("APIKey", "acme", "gone", json!({}));
    env.declare(&gone).await;
    let deleted = env.secret("acme", "gone", "API_KEY").await;
    env.replace(&gone, "").await;
    vec![("overlapping_key", overlapping), ("deleted_key", deleted)]
}

async fn of_the_platform(env: &TestEnv) -> Credentials {
    env.set_defaults(json!({ "policy": { "defaultRole": "writer" } })).await;
    env.declare_for_all("TenantRole", "writer", json!({ "rank": 5 })).await;
    let key = env.key_for_all("backend", &["iam.tenants:write", "iam.policy:read"]).await;
    env.post("/v1/tenants", json!({ "name": "globex", "owner_email": "boss@globex.example" })).by(&key).await.is(201);
    env.post("/v1/tenants/globex/domains", json!({ "domain": "globex.example" })).by(&key).await.is(201);
    vec![("all_tenants_key", key)]
}

/// Every file below `root`, by its path from there.
pub fn files_in(root: &Path) -> BTreeMap<String, String> {
    let (mut files, mut folders) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else {
                files.insert(path.strip_prefix(root).unwrap().display().to_string(), fs::read_to_string(path).unwrap());
            }
        }
    }
    files
}
