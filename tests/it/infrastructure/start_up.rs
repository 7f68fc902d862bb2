//! Roles, passwords and URLs, and what start-up says when they cannot work.

use super::*;

fn with_passwords() -> Postgres {
    let mut server = Postgres::start();
    server.put("pg_hba.conf", "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n");
    server.restart();
    server
}

#[tokio::test]
async fn a_changed_password_fails_readiness_until_the_file_has_it() {
    let (server, folder) = (with_passwords(), folder_with_keys());
    server.run("CREATE ROLE app LOGIN SUPERUSER PASSWORD 'first'");
    let (url, file) = (server.new_database(), folder.path().join("url"));
    let save = |password: &str| {
        let line = url.replace("postgres@", &format!("app:{password}@"));
        std::fs::write(&file, format!("\u{feff}{line}\r\n")).unwrap();
    };
    save("first");
    let sidecar = Running::start(serve(folder.path(), "key").env("TENANTRY_DATABASE_URL_FILE", &file));
    sidecar.register().await;

    server.run("ALTER ROLE app PASSWORD 'second/one'");
    for probe in ["/readyz", "/readyz?allow=outage"] {
        until("readiness fails", async || sidecar.get(probe).await.status == 503).await;
    }
    save("second%2Fone");
    server.run("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'app'");
    until("a login works", async || sidecar.try_login().await.status == 200).await;
    until("readiness is back", async || sidecar.get("/readyz").await.status == 200).await;
    assert!(!sidecar.process.log().contains("second"));
}

#[test]
fn a_url_that_cannot_work_is_refused_with_its_cause() {
    let (server, folder) = (with_passwords(), folder_with_keys());
    server.run("CREATE ROLE app LOGIN PASSWORD 'hunter%41'");
    let at = server.address();
    for (url, cause) in [
        (format!("postgres://app:hunter/2@{at}/postgres"), "percent-encod"),
        (format!("postgres://app:hunter#2@{at}/postgres"), "percent-encod"),
        (format!("postgres://app:hunter?2@{at}/postgres"), "percent-encod"),
        (format!("postgres://app:hunter%41@{at}/postgres"), "%25"),
        (format!("postgres://app:hunter2@{at}/postgres"), "password authentication failed"),
        (format!("postgres://app:hunter%2541@{at}/absent"), "does not exist"),
        (format!("postgres://app:hunter%2541@{at}/postgres"), "a role that may create tables"),
        (format!("postgres://app:hunter2@{at}/postgres?sslmode=strict"), "sslmode must be"),
        (
            format!("postgres://app:hunter2@{at}/postgres?sslmode=verify-ca&sslrootcert=/absent"),
            "/absent cannot be read",
        ),
    ] {
        let log = refusal(serve(folder.path(), "key").env("TENANTRY_DATABASE_URL", &url), cause);
        assert!(!log.contains("hunter"), "{log}");
    }
    refusal(serve(folder.path(), "key").arg("--database-url-file=absent"), "the database URL's file absent");
    refusal(serve(folder.path(), "key").arg("--smtp-url=smtp://me:a/b@127.0.0.1:1"), "percent-encod");
}

#[tokio::test]
async fn a_current_schema_needs_no_right_to_create() {
    let (server, folder) = (Postgres::start(), folder_with_keys());
    let (dir, url) = (folder.path(), server.new_database());
    drop(start(serve(dir, "key").env("TENANTRY_DATABASE_URL", &url), &dir.join("log")));
    postgres::psql(
        &url,
        "CREATE ROLE app LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC;
         GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO app",
    );
    let sidecar = Running::start(serve(dir, "key").env("TENANTRY_DATABASE_URL", url.replace("postgres@", "app@")));
    sidecar.register().await;
    sidecar.login().await;
}

#[test]
fn another_apps_tables_are_named_and_a_schema_keeps_them_apart() {
    let folder = folder_with_keys();
    let dir = folder.path();
    for (table, cause) in [
        ("migrations (id SERIAL, name TEXT)", "`migrations` belongs to another app"),
        ("migrations (version BIGINT)", "`migrations` belongs to another app"),
        ("sessions (id TEXT)", "another app has a table of that name"),
    ] {
        let url = postgres::new_database();
        postgres::psql(&url, &format!("CREATE TABLE {table}; CREATE SCHEMA tenantry"));
        refusal(serve(dir, "key").env("TENANTRY_DATABASE_URL", &url), cause);
        Running::start(serve(dir, "key").env("TENANTRY_DATABASE_URL", url + "?options=-csearch_path%3Dtenantry"));
    }
}

#[test]
fn a_typed_url_comes_before_the_file_and_the_file_before_the_variable() {
    let folder = folder_with_keys();
    let dir = folder.path();
    std::fs::write(dir.join("url"), "sqlite://file.db").unwrap();
    let mut command = serve(dir, "key");
    command.env("TENANTRY_DATABASE_URL", "sqlite://variable.db").env("TENANTRY_DATABASE_URL_FILE", "url");
    let made = || ["variable.db", "file.db", "typed.db"].map(|name| std::fs::remove_file(dir.join(name)).is_ok());
    drop(start(&command, &dir.join("first.log")));
    assert_eq!(made(), [false, true, false]);
    drop(start(command.arg("--database-url=sqlite://typed.db"), &dir.join("second.log")));
    assert_eq!(made(), [false, false, true]);
}
