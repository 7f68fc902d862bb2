//! Which certificates of a database are trusted, with `psql` as the judge.

use std::fs::read_to_string;
use std::process::Command;

use super::*;
use crate::support::certificates::Authority;

#[test]
fn only_the_named_authority_is_trusted() {
    let (mut server, folder) = (Postgres::start(), folder_with_keys());
    let (dir, url) = (folder.path(), server.new_database());
    let [public, private] = ["public", "private"].map(|name| Authority::new(dir, name));
    // The machine trusts `public`, as it trusts every public authority.
    let variables = [("SSL_CERT_FILE", public.certificate.as_path()), ("HOME", dir)];
    drop(start(serve(dir, "key").env("TENANTRY_DATABASE_URL", &url), &dir.join("log")));
    let connects = |url: &str| {
        let mut backup = Command::new(env!("CARGO_BIN_EXE_tenantry"));
        backup.args(["backup", "-", "--database-url", url]).envs(variables).output().unwrap().status.success()
    };
    assert!(!connects(&format!("{url}?sslmode=require")), "a server with no TLS");

    server.set("ssl_cert_file", "server.crt");
    server.run("ALTER SYSTEM SET ssl = on");
    for (issuer, name, expected) in [
        (&private, "IP:127.0.0.1", [true, true, true]),
        (&private, "DNS:other.example", [true, true, false]),
        (&public, "IP:127.0.0.1", [false, false, false]),
    ] {
        for (file, source) in ["server.crt", "server.key"].into_iter().zip(issuer.issue(name)) {
            server.put(file, &read_to_string(source).unwrap());
        }
        server.restart();
        for (mode, expected) in ["require", "verify-ca", "verify-full"].into_iter().zip(expected) {
            let url = format!("{url}?sslmode={mode}&sslrootcert={}", private.certificate.display());
            assert_eq!([connects(&url), postgres::psql_connects(&url, &variables)], [expected; 2], "{name}, {mode}");
        }
        assert!(connects(&format!("{url}?sslmode=require")), "with no authority named, require only encrypts");
        assert_eq!(connects(&format!("{url}?sslmode=verify-full")), std::ptr::eq(issuer, &public));
    }

    // Self-signed, as in PostgreSQL's manual.
    server.put("server.crt", &read_to_string(&private.certificate).unwrap());
    server.put("server.key", &read_to_string(private.certificate.with_extension("key")).unwrap());
    server.restart();
    for (root, mode, expected) in
        [(&private, "require", true), (&private, "verify-full", false), (&public, "require", false)]
    {
        let url = format!("{url}?sslmode={mode}&sslrootcert={}", root.certificate.display());
        assert_eq!([connects(&url), postgres::psql_connects(&url, &variables)], [expected; 2], "{url}");
    }
}
