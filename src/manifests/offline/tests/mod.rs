//! The reconcile code, on SQLite and with a clock that stands still.

mod delegation;
mod grants;
mod keys;
mod tenants;
mod users;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rusqlite::Connection;
use serde_json::{Value, json};

use super::{Offline, Report};
use crate::clock::Clock;
use crate::crypto::{Hasher, MasterKey, Verdict};
use crate::model::{Access, PasswordOrigin, SecretString, Source, Span, Time};
use crate::store::accounts::{self, Account};
use crate::store::tenants::Tenant;
use crate::store::{self, DatabaseUrl, Db, Keyring, Origin, Tx, wakeups};

const ACME: &str = "{namespace: acme, admin: {email: root@acme.example}}";
const ANN: &str = "ann@acme.example";
const PASSWORD: &str = "Sample-only-7-tulips";

/// An installation with the tenant `acme`.
struct Fixture {
    dir: tempfile::TempDir,
    clock: Clock,
    master: SecretString,
    db: Db,
    offline: Offline,
    /// Another connection, for edits by hand and for seeing that nothing was written.
    by_hand: Connection,
    objects: Vec<(String, Value)>,
}

fn hasher() -> Hasher {
    Hasher::new("m=64,t=1,p=1".parse().unwrap(), 1)
}

async fn start(
    dir: &std::path::Path,
    database: &str,
    master: &SecretString,
    clock: &Clock,
) -> (Db, Offline, Connection) {
    let file = dir.join(database);
    let db = Db::open(&DatabaseUrl::Sqlite(file.clone()), 2, clock.clone()).await.unwrap();
    let keyring = Keyring::open(&db, MasterKey::parse(master.expose().as_bytes()).unwrap()).await.unwrap();
    let url = "https://auth.example".parse().unwrap();
    let offline = Offline::new(db.clone(), Arc::new(keyring), url, hasher(), Some(&dir.join("secrets"))).unwrap();
    (db, offline, Connection::open(file).unwrap())
}

impl Fixture {
    async fn new() -> Self {
        let (dir, master) = (tempfile::tempdir().unwrap(), MasterKey::generate());
        let clock = Clock::stopped_at("2030-01-01T00:00:00Z".parse::<Time>().unwrap());
        let (db, offline, by_hand) = start(dir.path(), "first.db", &master, &clock).await;
        let mut fixture = Self { dir, clock, master, db, offline, by_hand, objects: Vec::new() };
        fixture.set("Tenant/acme", ACME).await;
        fixture
    }

    /// A new process, on the file `database`: the same one, or an empty one.
    async fn restart_on(&mut self, database: &str) {
        (self.db, self.offline, self.by_hand) = start(self.dir.path(), database, &self.master, &self.clock).await;
        self.apply().await;
    }

    async fn apply(&mut self) {
        self.offline.apply(self.objects.iter().map(|(_, object)| object.clone()).collect()).await.unwrap();
    }

    /// Adds or replaces an object without applying. `body` is the spec, a Secret's data or a Namespace's labels.
    fn stage(&mut self, source: &str, body: &str) {
        let (Source { kind, namespace, name }, mut body) =
            (source.parse().unwrap(), serde_yaml::from_str::<Value>(body).unwrap());
        let mut object = json!({"apiVersion": "v1", "kind": kind, "metadata": {"name": name, "namespace": namespace}});
        match kind.as_str() {
            "Secret" => object["stringData"] = body,
            "Namespace" => object["metadata"]["labels"] = body,
            _ => {
                if namespace.is_some() && body["tenant"].is_null() {
                    body["tenant"] = json!("acme");
                }
                (object["apiVersion"], object["spec"]) = (json!("tenantry.dev/v1"), body);
            }
        }
        match self.objects.iter_mut().find(|(known, _)| known == source) {
            Some((_, known)) => *known = object,
            None => self.objects.push((source.to_owned(), object)),
        }
    }

    /// Returns the resource's state, as `state` does.
    async fn set(&mut self, source: &str, body: &str) -> String {
        self.stage(source, body);
        self.apply().await;
        if source.starts_with("Secret/") || source.starts_with("Namespace/") {
            String::new()
        } else {
            self.state(source)
        }
    }

    /// Sets more fields of the tenant `acme`.
    async fn set_acme(&mut self, fields: &str) -> String {
        self.set("Tenant/acme", &format!("{{{fields}, {}", &ACME[1..])).await
    }

    async fn unset(&mut self, source: &str) {
        self.objects.retain(|(known, _)| known != source);
        self.apply().await;
    }

    fn ask_to_rotate(&mut self, source: &str, value: &str) {
        let (_, object) = self.objects.iter_mut().find(|(known, _)| known == source).unwrap();
        object["metadata"]["annotations"] = json!({"tenantry.dev/rotate": value});
    }

    async fn wait(&mut self, span: Span) {
        self.clock.advance(span);
        self.offline.tick().await.unwrap();
    }

    fn report(&self, source: &str) -> Report {
        self.offline.reports().into_iter().find(|report| report.source.to_string() == source).unwrap()
    }

    /// Such as `Ready Succeeded`, `Stalled InvalidSpec` or `Waiting TenantNotFound`.
    fn state(&self, source: &str) -> String {
        let Report { ready, stalled, reason, .. } = self.report(source);
        format!(
            "{} {reason}",
            if ready {
                "Ready"
            } else if stalled {
                "Stalled"
            } else {
                "Waiting"
            }
        )
    }

    fn file(&self, path: &str) -> PathBuf {
        self.dir.path().join("secrets").join(path)
    }

    /// `path` is `namespace/name/KEY`.
    fn value(&self, path: &str) -> String {
        std::fs::read_to_string(self.file(path)).unwrap_or_else(|_| panic!("no {path}: {:#?}", self.offline.reports()))
    }

    fn secret(&self, namespace: &str, name: &str) -> BTreeMap<String, String> {
        self.offline
            .secret(namespace, name)
            .into_iter()
            .flatten()
            .map(|(key, value)| (key, value.expose().to_owned()))
            .collect()
    }

    async fn tenant(&self) -> Tenant {
        store::tenants::by_name(&mut self.db.read(), "acme").await.unwrap().unwrap()
    }

    async fn account(&self, email: &str) -> Account {
        accounts::managed(&mut self.db.read(), &self.tenant().await.id, &email.parse().unwrap()).await.unwrap().unwrap()
    }

    /// The account's role, then its permissions; empty if it is no member.
    async fn access_of(&self, account: &Account) -> String {
        let grants =
            store::grants::of(&mut self.db.read(), &self.tenant().await.id, account, self.db.now()).await.unwrap();
        grants
            .map(|grants| Access::from_grants(&grants))
            .map(|access| format!("{} [{}]", access.role, access.permissions))
            .unwrap_or_default()
    }

    async fn access(&self, email: &str) -> String {
        self.access_of(&self.account(email).await).await
    }

    async fn signs_in(&self, email: &str, password: &str) -> bool {
        let account = self.account(email).await;
        let verdict = hasher().verify(&SecretString::new(password), account.password_hash.as_ref()).await.unwrap();
        matches!(verdict, Verdict::Right { .. }) && account.may_sign_in() && !self.tenant().await.disabled
    }

    async fn key(&self, value: &str) -> Option<store::keys::Key> {
        let (key, valid_until) =
            store::keys::by_value(&mut self.db.read(), &SecretString::new(value).digest()).await.unwrap()?;
        (key.is_live(self.db.now()) && valid_until.is_none_or(|end| self.db.now() < end)).then_some(key)
    }

    async fn works(&self, value: &str) -> bool {
        self.key(value).await.is_some()
    }

    /// A change that the sidecar makes to the rows of `source`.
    async fn sidecar(&mut self, source: Option<&str>, change: impl AsyncFnOnce(&mut Tx) -> store::Result<()>) {
        let mut tx = self.db.write(&Origin::program("system")).await.unwrap();
        change(&mut tx).await.unwrap();
        wakeups::wake(&mut tx, source.map(|source| source.parse().unwrap()).as_ref()).await.unwrap();
        tx.commit().await.unwrap();
        self.offline.tick().await.unwrap();
    }

    async fn choose_password(&mut self, email: &str, password: &str) {
        let (account, hash) = (self.account(email).await, hasher().hash(&SecretString::new(password)).await.unwrap());
        let source = account.source.map(|source| source.to_string());
        self.sidecar(source.as_deref(), async |tx| {
            accounts::set_password(tx, &account.id, Some((&hash, PasswordOrigin::Own))).await
        })
        .await;
    }

    async fn edit(&mut self, sql: &'static str) {
        self.by_hand.execute_batch(sql).unwrap();
    }

    async fn number(&mut self, sql: &'static str) -> i64 {
        self.by_hand.query_row(sql, [], |row| row.get(0)).unwrap()
    }

    /// Fails if a resync changes a status, a row or a Secret.
    async fn assert_at_rest(&mut self) {
        let generated = |fixture: &Self| {
            let places = fixture.objects.iter().filter_map(|(source, _)| source.parse::<Source>().ok());
            let names = fixture
                .offline
                .reports()
                .into_iter()
                .filter_map(|report| report.status.secret_name)
                .collect::<Vec<_>>();
            places
                .filter_map(|source| source.namespace)
                .flat_map(|namespace| names.iter().map(|name| fixture.secret(&namespace, name)).collect::<Vec<_>>())
                .collect::<Vec<_>>()
        };
        let before = (self.number("PRAGMA data_version").await, generated(self));
        assert_eq!(self.offline.resync().await.unwrap(), []);
        assert_eq!(
            (self.number("PRAGMA data_version").await, generated(self)),
            before,
            "something was written at rest"
        );
    }
}
