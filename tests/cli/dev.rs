//! `tenantry dev`.

use serde_json::json;

use crate::workdir::{ADA, PASSWORD, QUICKSTART, Workdir, edited};

#[test]
fn the_quickstart_works_and_follows_edits() {
    let workdir = Workdir::new();
    workdir.write("git/acme.yaml", QUICKSTART);
    let mut dev = workdir.start("dev git");
    let screen = dev.process().log();
    assert_eq!(screen.matches("True    Succeeded").count(), 8, "{screen}");
    assert!(!screen.contains(&workdir.secret("acme/acme-admin/PASSWORD")));
    let offered = screen.split("\n\n").find(|part| part.contains("curl")).unwrap();
    workdir.run(offered).exits(0, r#""status":"ok""#);

    let ((ada, _), key) = (dev.login("acme", ADA, PASSWORD), workdir.secret("acme/ingest-key/API_KEY"));
    assert_eq!([dev.check(&key, "permission=telemetry:write"), dev.check(&key, "permission=rules")], [200, 403]);
    let access =
        |dev: &crate::http::Sidecar| ["devices", "anchors"].map(|name| dev.check(&ada, &format!("permission={name}")));
    assert_eq!(access(&dev), [200, 403]);

    // A sound edit beside a broken one waits with it.
    let changed = edited(QUICKSTART, "[devices, telemetry]", "[anchors]");
    for (from, to, cause) in [
        (
            "  scopes:",
            "  scope:",
            "git/acme.yaml:100: error: APIKey ingest: spec.scope: unknown field; did you mean \"scopes\"?",
        ),
        ("  rank: 150", "\trank: 150", "git/acme.yaml:79: error: not valid YAML"),
    ] {
        let said = dev.printed_after(|| workdir.write("git/acme.yaml", edited(&changed, from, to)), "last good state");
        assert!(said.contains(cause), "{said}");
        assert_eq!((access(&dev), dev.check(&key, "")), ([200, 403], 200));
    }
    dev.printed_after(|| workdir.write("git/acme.yaml", &changed), "Applied 8 resources");
    assert_eq!(access(&dev), [403, 200]);

    let without_key = changed.rsplit_once("---").unwrap().0;
    dev.printed_after(|| workdir.write("git/acme.yaml", without_key), "Deleted APIKey/acme/ingest");
    assert_eq!((dev.check(&key, ""), workdir.secret("acme/ingest-key/API_KEY").as_str()), (401, ""));
}

#[test]
fn its_state_outlives_a_restart_and_secrets_are_repaired() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", QUICKSTART);
    workdir.write("app.yaml", include_str!("../../examples/app/reporter.yaml"));
    let first = workdir.start("dev .");
    let (key, (_, refresh)) = (workdir.secret("acme/reporter/API_KEY"), first.login("acme", ADA, PASSWORD));
    workdir.run("tenantry dev . --listen 127.0.0.1:0").exits(1, "another tenantry dev is using it");
    first.stop();

    let mut dev = workdir.start("dev .");
    dev.refresh(&refresh);
    assert_eq!(workdir.secret("acme/reporter/API_KEY"), key);
    std::fs::remove_file(workdir.path(".tenantry/secrets/acme/reporter/API_KEY")).unwrap();
    dev.process().wait_until(|_| !workdir.secret("acme/reporter/API_KEY").is_empty());
    let app = concat!("sh ", env!("CARGO_MANIFEST_DIR"), "/examples/app/report.sh .tenantry/secrets/acme/reporter");
    workdir.run(app).exits(0, "telemetry:read");
    workdir.run("git init -q . && git status --porcelain --untracked-files=all | grep .tenantry").exits(1, "");
}

#[test]
fn the_first_to_register_runs_the_installation_and_mail_lands_in_a_folder() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", edited(QUICKSTART, "  secretName: grace-login", "  sendWelcomeEmail: true"));
    let mut dev = workdir.start("dev acme.yaml");
    for email in ["first@example.com", "second@example.com"] {
        dev.post("/v1/auth/register", None, json!({"email": email, "password": PASSWORD, "display_name": "Someone"}));
    }
    let login = |email: &str| dev.call("/v1/auth/login", None, Some(json!({"email": email, "password": PASSWORD}))).1;
    let first = login("first@example.com")["access_token"].as_str().unwrap().to_owned();
    assert_eq!(dev.check(&first, "tenant=acme&permission=iam.members"), 200);
    assert!(login("second@example.com")["access_token"].is_null());
    dev.process().wait_until(|_| workdir.run("grep -r 'To: .*grace@acme.example' .tenantry/mail").code == 0);
}

#[test]
fn it_does_not_start_on_broken_files() {
    let workdir = Workdir::new();
    workdir.write("acme.yaml", edited(QUICKSTART, "rank: 150", "rank: 1500"));
    workdir
        .run("tenantry dev acme.yaml --listen 127.0.0.1:0")
        .exits(1, "acme.yaml:79: error: TenantRole auditor: spec.rank");
    workdir.run("tenantry dev absent --listen 127.0.0.1:0").exits(1, "absent is not a file or a folder");
    assert!(!workdir.path(".tenantry").exists());
}
