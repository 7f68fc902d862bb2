//! `OIDCClient` on the API server, and the API server as its client.

use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;
use crate::support::process::{Process, free_port, output, tool};

on_both_databases!(a_client_gets_its_secret_and_is_revoked_with_its_resource);

fn a_client_gets_its_secret_and_is_revoked_with_its_resource(database: Database) {
    let cluster = Cluster::shared(database);
    cluster.tenant("clients", "");
    for (spec, why) in [
        ("{tenant: clients}", "needs redirectURIs"),
        ("{tenant: clients, public: true, grantTypes: [client_credentials]}", "cannot use client_credentials"),
        ("{tenant: clients, redirectURIs: ['https://*.example.com/']}", "should match"),
    ] {
        let complaint =
            cluster.try_kubectl(&["apply", "-f", "-"], &manifest("OIDCClient/clients/wrong", spec)).unwrap_err();
        assert!(complaint.contains(why), "{complaint}");
    }
    let public = ("OIDCClient/clients/spa", "{public: true, redirectURIs: ['https://app.example/']}");
    cluster.declare(
        "clients",
        &[("OIDCClient/clients/job", "{grantTypes: [client_credentials], scopes: [rules]}"), public],
    );
    cluster.wait_for("OIDCClient/clients/job", "Ready Succeeded");
    cluster.wait_for("OIDCClient/clients/spa", "Ready Succeeded");
    assert_eq!(Vec::from_iter(cluster.secret("clients/spa").into_keys()), ["CLIENT_ID", "ISSUER_URL"]);

    let secret = cluster.secret("clients/job");
    let mut curl = Command::new(tool("curl"));
    curl.args([
        "-s",
        "--noproxy",
        "*",
        "-d",
        "grant_type=client_credentials",
        "-u",
        &format!("{}:{}", secret["CLIENT_ID"], secret["CLIENT_SECRET"]),
    ]);
    let tokens: Value =
        serde_json::from_str(&output(curl.arg(format!("{}/oauth/token", secret["ISSUER_URL"])))).unwrap();
    let token = tokens["access_token"].as_str().unwrap();
    assert_eq!(cluster.sidecar.check(token, "permission=rules"), 200);
    cluster.kubectl("delete oidcclient job -n clients");
    assert_eq!(cluster.sidecar.check(token, "permission=rules"), 401);
}

/// Logs Ada in as a browser would, and prints the token response. Arguments: the issuer and the client's id.
const LOG_IN: &str = r#"
get() { curl -sS --fail-with-body --noproxy '*' --cacert tls.crt -b jar -c jar "$@"; }
csrf=$(get "$1/login" | sed -n 's/.*name="csrf" value="\([^"]*\)".*/\1/p' | head -n 1)
get -o /dev/null -d "csrf=$csrf&do=login&email=ada@acme.example&password=Sample-only-7-tulips" "$1/login"
client="client_id=$2&redirect_uri=http://localhost:8000"
pkce="code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256"
question=$(get -o /dev/null -w '%{redirect_url}' "$1/oauth/authorize?response_type=code&$client&$pkce")
code=$(get -o /dev/null -w '%{redirect_url}' -d "csrf=$csrf&do=approve" "$question" | sed 's/.*code=\([^&]*\).*/\1/')
get -d "grant_type=authorization_code&code=$code&$client&code_verifier=dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk" "$1/oauth/token"
"#;

#[test]
fn kubectl_knows_who_holds_our_id_token() {
    let (folder, [port, tls_port]) = (tempfile::tempdir().unwrap(), [free_port(), free_port()]);
    let (dir, issuer) = (folder.path(), format!("https://127.0.0.1:{tls_port}/t/acme"));
    let program = |name: std::path::PathBuf, line: &str| {
        let mut command = Command::new(name);
        command.current_dir(dir).env("HOME", dir).args(line.split(' '));
        command
    };
    let certificate =
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout tls.key -out tls.crt -subj /CN=test";
    output(program(tool("openssl"), certificate).args(["-addext", "subjectAltName=IP:127.0.0.1"]));
    let site = format!(":{tls_port} {{\nbind 127.0.0.1\ntls tls.crt tls.key\nreverse_proxy 127.0.0.1:{port}\n}}\n");
    std::fs::write(dir.join("Caddyfile"), format!("{{\nadmin off\nauto_https off\n}}\n{site}")).unwrap();
    let client = manifest(
        "OIDCClient/acme/kubectl",
        "{tenant: acme, clientID: kubectl, public: true, redirectURIs: ['http://localhost:8000']}",
    );
    std::fs::write(
        dir.join("acme.yaml"),
        include_str!("../../examples/quickstart/quickstart.yaml").to_owned() + &client,
    )
    .unwrap();
    let flags = format!("dev acme.yaml --listen=127.0.0.1:{port} --public-url=https://127.0.0.1:{tls_port}");
    let mut dev = Process::start(&program(env!("CARGO_BIN_EXE_tenantry").into(), &flags), &dir.join("dev.log"));
    let mut caddy = Process::start(&program(tool("caddy"), "run --config Caddyfile"), &dir.join("caddy.log"));
    let id_file = dir.join(".tenantry/secrets/acme/kubectl/CLIENT_ID");
    dev.wait_until(|_| id_file.exists());
    caddy.wait_for_port(tls_port);
    let client_id = std::fs::read_to_string(id_file).unwrap();
    let tokens: Value =
        serde_json::from_str(&output(program(tool("sh"), "-ec").args([LOG_IN, "log-in", &issuer, &client_id])))
            .unwrap();

    // As docs/guides/apps/kubelogin.md has it.
    let authority = std::fs::read_to_string(dir.join("tls.crt")).unwrap();
    let authenticator = json!({
        "issuer": { "url": issuer, "audiences": ["kubectl"], "certificateAuthority": authority },
        "claimMappings": { "username": { "claim": "email", "prefix": "acme:" }, "groups": { "claim": "groups", "prefix": "acme:" } },
    });
    let mut plane = Plane::bare();
    plane.stop_apiserver();
    let configuration = json!({ "apiVersion": "apiserver.config.k8s.io/v1", "kind": "AuthenticationConfiguration", "jwt": [authenticator] });
    std::fs::write(plane.file("authentication.json"), configuration.to_string()).unwrap();
    plane.start_apiserver();
    let whoami = |token: &str| {
        plane.try_kubectl(&["auth", "whoami", "-o", "json", "--token", tokens[token].as_str().unwrap()], "")
    };
    let user = serde_json::from_str::<Value>(&eventually(|| whoami("id_token"))).unwrap()["status"]["userInfo"].take();
    assert_eq!(
        json!([user["username"], user["groups"]]),
        json!(["acme:ada@acme.example", ["acme:engineering", "acme:monitoring", "system:authenticated"]])
    );
    whoami("access_token").unwrap_err();
}
