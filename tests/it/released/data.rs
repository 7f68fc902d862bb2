//! A release's database and backups open whole, nothing rotates, and all that its users hold still works.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Map, Value, json};
use tempfile::TempDir;

use super::record::{FLAGS, Held, files_in};
use super::releases;
use crate::harness::*;
use crate::pages::browser::Browser;
use crate::passkeys::{self, device::Device};
use crate::support::postgres;
use crate::support::process::output;

on_both_databases!(a_released_database_opens_whole, a_released_backup_of_either_engine_restores);

const JWKS: &str = "/.well-known/jwks.json";

type Tables = BTreeMap<String, Vec<Value>>;

pub fn tenantry(database_url: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
    command.env("TENANTRY_DATABASE_URL", database_url);
    command
}

/// The rows in a backup file, each as an object.
pub fn tables_of(backup: &Path) -> Tables {
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(File::open(backup).unwrap())).unwrap();
    let mut lines = text.lines().skip(1).map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut tables = Tables::new();
    while let Some(section) = lines.next() {
        let columns: Vec<String> = serde_json::from_value(section["columns"].clone()).unwrap();
        let named = |row: Value| Map::from_iter(columns.iter().cloned().zip(row.as_array().unwrap().clone())).into();
        let rows = lines.by_ref().take(section["rows"].as_u64().unwrap() as usize).map(named).collect();
        tables.insert(section["table"].as_str().unwrap().to_owned(), rows);
    }
    tables
}

/// Whether `now` says all that `then` did. It may have more fields.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            then.iter().all(|(name, then)| now.get(name).is_some_and(|now| keeps(now, then)))
        }
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && then.iter().all(|then| now.iter().any(|now| keeps(now, then)))
        }
        _ => now == then,
    }
}

/// A scratch copy of one engine's fixtures.
pub struct Stored {
    folder: PathBuf,
    held: Held,
    home: TempDir,
    database: Database,
    database_url: String,
}

impl Stored {
    pub fn name(database: Database) -> &'static str {
        if database == Database::Sqlite { "sqlite" } else { "postgres" }
    }

    /// The master key and the Secrets, beside an empty database.
    fn without_data(folder: &Path, database: Database) -> Self {
        let held: Held = serde_json::from_slice(&fs::read(folder.join("held.json")).unwrap()).unwrap();
        let home = tempfile::tempdir().unwrap();
        fs::write(home.path().join("master-key"), &held.master_key).unwrap();
        for (path, content) in &held.secrets {
            let path = home.path().join("secrets").join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        Self { folder: folder.to_owned(), held, database, database_url: database.empty(home.path()), home }
    }

    pub fn copy(folder: &Path, database: Database) -> Self {
        let stored = Self::without_data(folder, database);
        match stored.database_url.strip_prefix("sqlite://") {
            Some(file) => drop(fs::copy(folder.join("tenantry.sqlite"), file).unwrap()),
            None => postgres::load(&stored.database_url, &folder.join("dump.sql")),
        }
        stored
    }

    async fn open(&self) -> TestEnv {
        let setup = TestEnv::setup(self.database).flags(&FLAGS).with_mail().kept_in(self.home.path());
        setup.resume(&self.database_url, &self.held.public_url).await
    }

    /// Every row that the release had is there, except in these tables.
    fn assert_whole(&self, except: &[&str]) {
        let backup = self.home.path().join("now.gz");
        output(tenantry(&self.database_url).arg("backup").arg(&backup));
        let now = tables_of(&backup);
        for (table, rows) in tables_of(&self.folder.join("backup.gz")) {
            for row in rows.iter().filter(|_| !except.contains(&table.as_str())) {
                assert!(now[&table].iter().any(|found| keeps(found, row)), "{table} has lost {row}");
            }
        }
    }

    async fn assert_nothing_rotates(&self, env: &TestEnv) {
        env.edit(|_| fs::read_to_string(self.folder.join("manifests.yaml")).unwrap()).await;
        env.replica.clean_up().await.unwrap();
        for (resource, reason) in &self.held.reasons {
            assert_eq!(&env.status(resource).await["reason"], reason, "{resource}");
        }
        assert_eq!(files_in(&self.home.path().join("secrets")), self.held.secrets);
        // There may be keys for further algorithms.
        let (mut now, then) = (env.get(JWKS).await.json, &self.held.answers[JWKS]);
        now["keys"]
            .as_array_mut()
            .unwrap()
            .retain(|key| then["keys"].as_array().unwrap().iter().any(|old| old["alg"] == key["alg"]));
        assert_eq!(now, *then);
    }

    fn secret(&self, path: &str) -> &str {
        &self.held.secrets[&format!("acme/{path}")]
    }

    pub async fn works(&self) {
        let env = self.open().await;
        self.assert_whole(&[]);
        for (path, then) in self.held.answers.iter().filter(|(path, _)| *path != JWKS) {
            let now = env.get(path).by(&self.held.credentials["owner_token"]).await;
            assert!(keeps(&now.json, then), "{path} was {then}\nand is {}", now.body);
        }
        self.assert_nothing_rotates(&env).await;
        assert_eq!(env.sql("SELECT provider FROM sso_identities WHERE made_account = 1").await, ["corp"]);
        self.assert_sessions_work(&env).await;
        self.assert_credentials_work(&env).await;
    }

    async fn assert_sessions_work(&self, env: &TestEnv) {
        let held = |name: &str| self.held.credentials[name].as_str();
        env.check(held("ada_token"), "permission=devices").await.is(200);
        env.check(held("sso_token"), "permission=iam.audit:read").await.is(200);
        env.refresh(held("ada_used_refresh_token")).await.is(401);
        env.refresh(held("ada_refresh_token")).await.is(200);
        let mut browser = Browser::new(env);
        browser.cookies = self.held.cookies.clone();
        assert_eq!(browser.get("/v1/auth/me").await["email"], ADA);

        let token = |client: &str, form: &[(&str, &str)]| {
            let id = ("client_id", self.secret(&format!("{client}/CLIENT_ID")));
            Call(env.post("/t/acme/oauth/token", Value::Null).0.form(&[form, &[id]].concat()))
        };
        let secret = ("client_secret", self.secret("wiki/CLIENT_SECRET"));
        let refresh = [("grant_type", "refresh_token"), ("refresh_token", held("client_refresh_token")), secret];
        token("wiki", &refresh).await.is(200);
        let poll =
            [("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", held("device_code"))];
        assert_eq!(token("tv", &poll).await["error"], "authorization_pending");

        let link = json!({ "token": env.mail_to("welcomed@acme.example").await.token(), "new_password": PASSWORD });
        env.post("/v1/auth/password/reset", link).await.is(204);
    }

    /// Those that outlive a restore.
    async fn assert_credentials_work(&self, env: &TestEnv) {
        let held = |name: &str| self.held.credentials[name].as_str();
        for key in [self.secret("ingest-key/API_KEY"), held("overlapping_key"), held("ada_key")] {
            env.check(key, "permission=telemetry:write").await.is(200);
        }
        for ended in ["deleted_key", "ada_ended_token"] {
            env.check(held(ended), "").await.is(401);
        }
        for code in [&env.totp(held("ada_totp"), 0), held("ada_backup_code")] {
            let step = env.try_login(ADA, PASSWORD, "acme").await.text("mfa_token");
            let ada = Session::of(env.verify_mfa(&step, code).await);
            assert_eq!(ada.user_id, held("ada_id"));
            assert_eq!(env.get("/v1/auth/credentials/tokens/models/value").by(&ada).await["value"], "sample-token");
        }
        assert_eq!(env.get(held("ada_photo")).await.body, "GIF89a\0\x01");
        env.try_login("bob@acme.example", NEW_PASSWORD, "acme").await.is(200);
        env.try_login("locked@acme.example", PASSWORD, "acme").await.is(429);
        passkeys::alone(env, &Device::load(&env.url, held("pat_passkey"))).await.is(200);
        let invited =
            json!({ "email": "invited@mail.example", "password": PASSWORD, "invitation": held("invitation") });
        env.post("/v1/auth/register", invited).await.is(201);

        // Release 32cb1f4 had none.
        if let Some(key) = self.held.credentials.get("all_tenants_key") {
            assert_eq!(env.get("/v1/tenants/globex/policy").by(key).await["defaultRole"], "writer");
            assert_eq!(env.get("/v1/tenants/globex/domains").by(key).await.each("state"), ["pending"]);
        }

        let owner = env.owner("acme").await;
        assert_eq!(env.get(&format!("{ACME}/quotas")).by(&owner).await.each("used"), [3]);
        assert!(env.get("/t/acme/login").await.body.contains("Acmé ID"));
        assert!(env.get("/v1/auth/sso/acme/corp/metadata").await.is(200).body.contains("X509Certificate"));
    }
}

async fn a_released_database_opens_whole(database: Database) {
    for release in releases() {
        Stored::copy(&release.join(Stored::name(database)), database).works().await;
    }
}

async fn a_released_backup_of_either_engine_restores(database: Database) {
    for folder in releases().iter().flat_map(|release| ["sqlite", "postgres"].map(|engine| release.join(engine))) {
        let stored = Stored::without_data(&folder, database);
        let mut restore = tenantry(&stored.database_url);
        restore.arg("restore").arg(folder.join("backup.gz"));
        output(restore.arg("--master-key-file").arg(stored.home.path().join("master-key")));
        // A restore ends every session and link.
        stored.assert_whole(&["sessions", "tickets"]);
        let env = stored.open().await;
        stored.assert_nothing_rotates(&env).await;
        stored.assert_credentials_work(&env).await;
        env.check(&stored.held.credentials["ada_token"], "").await.is(401);
    }
}
