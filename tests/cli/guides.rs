//! The tutorial and the guides work as printed. `reader.rs` lists what differs from a reader's machine.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};

use crate::http::request;
use crate::reader::Reader;
use crate::support::process::tool;
use crate::workdir::{ADA, PASSWORD, QUICKSTART, edited};

#[test]
fn tutorial() {
    let mut reader = Reader::of("docs/start/tutorial.md");
    // The program under test stands in for this build. `tests/installed` runs `cargo install` itself.
    assert_eq!(reader.next_block("sh"), "cargo install --locked --path .\nexport PATH=\"$HOME/.cargo/bin:$PATH\"\n");

    // 1. Declare a tenant and a user.
    reader.runs();
    reader.runs();
    let mut dev = reader.starts(8080);
    reader.watches(&mut dev);

    // 2 and 3. Log in, and check two permissions.
    reader.runs_and_compares();
    reader.runs_and_compares();
    reader.runs_and_compares();

    // 4 and 5. Add a key, edit the group, and delete the key.
    for _ in 0..3 {
        reader.runs();
        reader.watches(&mut dev);
        reader.runs_and_compares();
    }

    // 6. Open the admin console.
    let (password, admin) = (reader.runs(), reader.is_told("http://127.0.0.1:8080/admin?tenant=acme"));
    let console = reader.logs_in(&admin, &reader.is_told("root@acme.example"), password.trim());
    assert!(console.status == 200 && console.body.contains("Audit log"), "{console:?}");
    for (page, shown) in [("users", ADA), ("audit", "login.succeeded"), ("audit", "analysts")] {
        let visit = reader.opens(&admin.replace('?', &format!("/{page}?")));
        assert!(visit.body.contains(shown), "no {shown} in {visit:?}");
    }
    reader.has_finished();
}

#[test]
fn add_login() {
    let mut reader = Reader::of("docs/guides/add-login.md");
    // The pinned packages are in place already, so `npm install` passes offline only if it wants those versions.
    let packages = tool("playwright-core").ancestors().nth(2).unwrap().to_owned();
    let copy = format!(
        "mkdir examples/add-login/node_modules && for name in openid-client oauth4webapi jose; do \
         cp -R '{}'/$name examples/add-login/node_modules || exit; done",
        packages.display()
    );
    reader.workdir.run(&copy).exits(0, "");

    reader.sees_file("yaml", "examples/add-login/client.yaml");
    let mut dev = reader.starts(8080);
    reader.watches(&mut dev);
    assert_eq!(reader.workdir.secret("acme/device-portal/ISSUER_URL"), reader.is_told("http://127.0.0.1:8080/t/acme"));
    let mut app = reader.starts(3000);
    reader.watches(&mut app);

    let home = app.process.log().rsplit_once("Open ").unwrap().1.trim().to_owned();
    let (login, logged_out) = (format!("{home}login"), r#"<a href="/login">Log in</a>"#);
    assert_eq!(reader.opens(&home).body, logged_out);
    assert_eq!(reader.opens(&format!("{home}callback?code=unknown&state=unknown")).status, 400);
    let greeted = reader.logs_in(&login, &reader.is_told(ADA), &reader.is_told(PASSWORD));
    assert_eq!(greeted.url, home, "{greeted:?}");
    reader.sees(greeted.body.trim_start_matches("<p>").split("</p>").next().unwrap());

    let left = reader.submits(&format!("{home}logout"));
    assert_eq!((&left.url, left.body.as_str()), (&home, logged_out));

    // The session at Tenantry has ended too, so the form is shown again. Ada has lost the permission meanwhile.
    dev.catch_up();
    reader
        .workdir
        .write("examples/quickstart/quickstart.yaml", edited(QUICKSTART, "[devices, telemetry]", "[telemetry]"));
    dev.wait_for("Applied");
    let greeted = reader.logs_in(&login, ADA, PASSWORD);
    assert!(greeted.body.contains("You may not read devices."), "{greeted:?}");

    reader.sees_file("js", "examples/add-login/app.mjs");
    reader.has_finished();
}

#[test]
fn protect_an_api() {
    let mut reader = Reader::of("docs/guides/protect-an-api.md");
    reader.sees_file("yaml", "examples/protect-an-api/keys.yaml");
    let mut dev = reader.starts(8080);
    reader.watches(&mut dev);
    reader.sees_file("python", "examples/protect-an-api/app.py");
    let mut app = reader.starts(3000);
    reader.watches(&mut app);
    reader.runs_and_compares();
    reader.runs_and_compares();
    reader.has_finished();

    let api = app.process.log().split_whitespace().nth(2).unwrap().to_owned();
    let login = format!("{}/v1/auth/login", reader.workdir.secret("acme/sensor/AUTH_URL"));
    let (_, tokens) = request(&login, None, Some(&json!({"tenant": "acme", "email": ADA, "password": PASSWORD})));
    let tokens: Value = serde_json::from_str(&tokens).unwrap();
    let token = tokens["access_token"].as_str();
    assert_eq!(request(&api, token, None), (200, r#"{"pings": 1}"#.to_owned()));

    dev.process.signal("KILL");
    dev.process.wait();
    assert_eq!(request(&api, token, None).0, 503);
}

#[test]
fn gate() {
    let mut reader = Reader::of("docs/guides/gate.md");
    reader.sees_file("yaml", "examples/gate/tenant.yaml");
    let mut dev = reader.starts(8080);
    reader.watches(&mut dev);
    let _app = reader.starts(3000);
    reader.sees_file("caddyfile", "examples/gate/Caddyfile");
    let _proxy = reader.starts(8000);

    let wiki = reader.is_told("http://127.0.0.1:8000/");
    let greeted = reader.logs_in(&wiki, &reader.is_told("ada@office.example"), &reader.is_told(PASSWORD));
    reader.sees(&greeted.body);
    reader.runs_and_compares();
    reader.has_finished();

    let without_ada = edited(&reader.workdir.read("examples/gate/tenant.yaml"), "[ada@office.example]", "[]");
    reader.workdir.write("examples/gate/tenant.yaml", without_ada);
    dev.wait_for("Applied");
    assert_eq!(reader.opens(&wiki).status, 403);
}

/// The real `kc.sh`, with a database in the reader's folder. The installation is shared, so it must not be rebuilt.
const KC_SH: &str = r#"#!/bin/sh
KC_CACHE=local KC_DB_URL="jdbc:h2:file:$PWD/keycloak/db;NON_KEYWORDS=VALUE" exec keycloak "$@" --optimized
"#;

#[test]
fn move_from_keycloak() {
    let mut reader = Reader::of("docs/guides/move-from-keycloak.md");
    let password = json!({"type": "password", "value": PASSWORD});
    let otp = json!({
        "type": "otp", "secretData": r#"{"value":"12345678901234567890"}"#, "credentialData": r#"{"subType":"totp"}"#,
    });
    let user = |name: &str, credentials: Value| {
        json!({
            "username": name, "email": format!("{name}@shop.example"), "emailVerified": true, "enabled": true,
            "groups": ["/staff"], "credentials": credentials,
        })
    };
    let realm = json!({
        "realm": "shop", "enabled": true,
        "clients": [{"clientId": "storefront", "redirectUris": ["https://shop.example/callback"]}],
        "roles": {"realm": [{"name": "editor"}]},
        "groups": [{"name": "staff", "realmRoles": ["editor"]}],
        "users": [user("ada", json!([password])), user("grace", json!([password, otp]))],
    });
    reader.workdir.write("realm.json", realm.to_string());
    reader
        .workdir
        .write(".bin/kc.sh", KC_SH.replace("exec keycloak", &format!("exec '{}'", tool("keycloak").display())));
    std::fs::set_permissions(reader.workdir.path(".bin/kc.sh"), std::fs::Permissions::from_mode(0o755)).unwrap();
    reader.workdir.run(".bin/kc.sh import --file realm.json").exits(0, "");

    reader.runs();
    reader.runs_and_compares();
    reader.runs_and_compares();
    let mut dev = reader.starts(8080);
    reader.watches(&mut dev);
    reader.runs_and_compares();
    reader.has_finished();
}

#[test]
fn pull_requests() {
    let mut reader = Reader::of("docs/guides/pull-requests.md");
    reader.workdir.write("git/tenants/acme.yaml", QUICKSTART);
    reader.workdir.write("git/tenants/kustomization.yaml", "resources: [acme.yaml]\n");
    reader.workdir.write("git/overlays/prod/kustomization.yaml", "resources: [../../tenants]\n");
    let commit = "git -c user.name=Ada -c user.email=ada@acme.example -c commit.gpgsign=false commit -qm Start";
    let main =
        format!("cd git && git init -q && git add . && {commit} && git update-ref refs/remotes/origin/main HEAD");
    reader.workdir.run(&main).exits(0, "");
    reader.workdir.write(".shell", "cd git\n");
    let changed = edited(QUICKSTART, "[devices, telemetry]", "[anchors, telemetry]");
    let changed = edited(&changed, "role: auditor", "role: viewer");

    reader.workdir.write("git/tenants/acme.yaml", &changed);
    reader.runs();
    assert!(reader.workdir.read("git/comment.md").contains("| user ada@acme.example | `anchors` | `devices` |"));

    reader.workdir.write("git/tenants/acme.yaml", edited(&changed, "members:", "member:"));
    let printed = reader.runs_with_exit_code(1);
    reader.sees(&printed);
    let report = reader.workdir.run("cd git && tenantry validate --output json tenants/").out;
    let [shown, printed] = [reader.next_block("json"), report].map(|text| text.parse::<Value>().unwrap());
    assert_eq!(shown, printed);

    reader.workdir.write("git/tenants/acme.yaml", &changed);
    let difference = reader.runs_with_exit_code(1);
    reader.sees(&difference);

    let rendered = reader.runs_with_exit_code(1);
    assert!(rendered.contains("0 errors") && rendered.ends_with(&difference), "{rendered}");
    reader.has_finished();
}

#[test]
fn the_references_of_dev_and_import() {
    let mut reader = Reader::of("docs/reference/dev.md");
    let mut dev = reader.starts(8080);
    dev.wait_for("Listening on");
    let answer = reader.runs();
    assert!(answer.contains(r#""permissions":["telemetry:write"]"#), "{answer}");
    reader.has_finished();

    let mut reader = Reader::of("docs/reference/import.md");
    let people = reader.next_block("csv");
    reader.workdir.write(&reader.is_told("people.csv"), people);
    reader.runs_and_compares();
    reader.workdir.run("tenantry validate --partial people.yaml").exits(0, "4 resources");
    reader.has_finished();
}
