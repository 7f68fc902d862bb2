//! `tenantry backup`, `restore` and `rotate-master-key`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use crate::http::Sidecar;
use crate::support::postgres;
use crate::workdir::{ADA, PASSWORD, QUICKSTART, Workdir};

const SQLITE: &str = "--database-url sqlite://.tenantry/tenantry.db";

/// The rows of each table in a backup file.
fn tables(workdir: &Workdir, file: &str) -> BTreeMap<String, BTreeSet<String>> {
    let (mut tables, mut table) = (BTreeMap::<String, BTreeSet<String>>::new(), String::new());
    for line in workdir.run(&format!("gzip -dc < {file}")).exits(0, "").out.lines().skip(1) {
        match serde_json::from_str::<Value>(line).unwrap()["table"].as_str() {
            Some(name) => table = name.to_owned(),
            None => drop(tables.entry(table.clone()).or_default().insert(line.to_owned())),
        }
    }
    tables
}

fn totp(workdir: &Workdir, secret: &str, when: &str) -> String {
    workdir.run(&format!("oathtool --totp -b -N '{when}' {secret}")).exits(0, "").out.trim().to_owned()
}

/// Returns her TOTP secret, which the database holds sealed.
fn enrol_ada(workdir: &Workdir, sidecar: &Sidecar) -> String {
    let (ada, _) = sidecar.login("acme", ADA, PASSWORD);
    let secret = sidecar.post("/v1/auth/mfa/setup", Some(&ada), json!({}))["secret"].as_str().unwrap().to_owned();
    sidecar.post("/v1/auth/mfa/verify-setup", Some(&ada), json!({"code": totp(workdir, &secret, "now")}));
    secret
}

fn ada_logs_in_with_a_code(workdir: &Workdir, sidecar: &Sidecar, secret: &str) {
    let step = sidecar.try_login("acme", ADA, PASSWORD).1["mfa_token"].take();
    let code = totp(workdir, secret, "now + 30 seconds");
    assert_eq!(sidecar.post("/v1/auth/mfa/verify", None, json!({"mfa_token": step, "code": code}))["status"], "ok");
}

#[test]
fn a_backup_under_load_on_sqlite_restores_whole_into_postgresql() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", QUICKSTART);
    let dev = workdir.start("dev acme.yaml");
    let secret = enrol_ada(&workdir, &dev);
    let (admin, refresh) = dev.login("acme", "root@acme.example", &workdir.secret("acme/acme-admin/PASSWORD"));

    // Making a key writes to three tables in one transaction, so a backup that is not of one moment miscounts.
    let done = AtomicBool::new(false);
    let copies = std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                for _ in (0..300).take_while(|_| !done.load(Ordering::Relaxed)) {
                    dev.post("/v1/tenants/acme/api-keys", Some(&admin), json!({"name": "load", "scopes": ["rules"]}));
                }
            });
        }
        let copies = Vec::from_iter((0..5).map(|number| workdir.run(&format!("tenantry backup {number}.gz {SQLITE}"))));
        done.store(true, Ordering::Relaxed);
        copies
    });
    let count = |(number, ran): (usize, crate::workdir::RunOutput)| {
        ran.exits(0, "Backed up");
        let tables = tables(&workdir, &format!("{number}.gz"));
        let events = tables["audit_events"].iter().filter(|row| row.contains("\"key.created\"")).count();
        assert_eq!([tables["key_values"].len(), events], [tables["api_keys"].len(); 2]);
        events
    };
    let counts: Vec<usize> = copies.into_iter().enumerate().map(count).collect();
    assert!(counts[0] < counts[4], "no load: {counts:?}");

    let url = postgres::new_database();
    postgres::psql(&url, "CREATE TABLE guests (name TEXT); INSERT INTO guests VALUES ('not ours')");
    let target = format!("--database-url {url} --master-key-file .tenantry/master-key");
    workdir.run(&format!("head -c -9 4.gz | tenantry restore - {target}")).exits(1, "cut short");
    assert_eq!(postgres::psql(&url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"), "guests");
    workdir.run(&format!("tenantry restore 0.gz {target}")).exits(0, "revocations included");
    workdir.run(&format!("tenantry restore 4.gz {target}")).exits(1, "--replace");
    workdir.run(&format!("tenantry restore 4.gz --replace {target}")).exits(0, "Every session has ended");
    assert_eq!(postgres::psql(&url, "SELECT name FROM guests"), "not ours");

    workdir.run(&format!("tenantry backup - --database-url {url} > again.gz")).exits(0, "Backed up");
    let (mut before, mut after) = (tables(&workdir, "4.gz"), tables(&workdir, "again.gz"));
    after.get_mut("audit_events").unwrap().retain(|row| !row.contains("backup.restored"));
    assert_eq!(before.remove("sessions").unwrap().len(), after.remove("sessions").unwrap().len());
    assert_eq!(before, after);

    workdir
        .run(&format!(
            "openssl rand -hex 32 > new.key && tenantry rotate-master-key {target} --new-master-key-file new.key"
        ))
        .exits(0, "Sealed");
    let target = target.replace(".tenantry/master-key", "new.key");
    let moved = workdir.start(&format!("serve {target}"));
    assert_eq!(moved.try_refresh(&refresh).0, 401);
    assert_eq!(moved.check(&workdir.secret("acme/ingest-key/API_KEY"), "permission=telemetry:write"), 200);
    ada_logs_in_with_a_code(&workdir, &moved, &secret);
    workdir.run(&format!("tenantry restore 4.gz --replace {target}")).exits(1, "another process is using the database");
}

#[test]
fn a_new_master_key_changes_nothing_else() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", QUICKSTART);
    let dev = workdir.start("dev acme.yaml");
    let (secret, key) = (enrol_ada(&workdir, &dev), workdir.secret("acme/ingest-key/API_KEY"));
    let (_, refresh) = dev.login("acme", "root@acme.example", &workdir.secret("acme/acme-admin/PASSWORD"));
    let rotate = |to: &str| {
        workdir
            .run(&format!("tenantry rotate-master-key {SQLITE} --master-key-file old.key --new-master-key-file {to}"))
    };
    workdir
        .run("cp .tenantry/master-key old.key && openssl rand -base64 32 > new.key && echo short > weak.key")
        .exits(0, "");
    rotate("new.key").exits(1, "another process is using the database");
    dev.stop();
    rotate("weak.key").exits(1, "needs 32 or more");
    rotate("old.key").exits(1, "is the current one");
    rotate("new.key").exits(0, "Sealed");
    workdir
        .run("tenantry dev acme.yaml --listen 127.0.0.1:0")
        .exits(1, "not the one that this database is sealed with");

    workdir.run("cp new.key .tenantry/master-key").exits(0, "");
    let dev = workdir.start("dev acme.yaml");
    assert_eq!((workdir.secret("acme/ingest-key/API_KEY"), dev.check(&key, "")), (key.clone(), 200));
    dev.refresh(&refresh);
    ada_logs_in_with_a_code(&workdir, &dev, &secret);
}

#[test]
fn a_backup_neither_overwrites_a_file_nor_invents_a_database() {
    let workdir = Workdir::new();
    workdir.run("tenantry backup out.gz --database-url sqlite://typo.db").exits(1, "there is no database at typo.db");
    workdir
        .run("touch other.db && tenantry backup out.gz --database-url sqlite://other.db")
        .exits(1, "does not look like a Tenantry database");
    workdir.run("ls out.gz* typo.db 2>/dev/null | grep .").exits(1, "");
    workdir
        .run("echo kept > out.gz && tenantry backup out.gz --database-url sqlite://other.db")
        .exits(1, "already exists");
    assert_eq!(workdir.read("out.gz"), "kept\n");
}
