//! Journeys in Chromium. Each test starts `tenantry dev` and runs one file of this folder against it.

#[path = "../support/mod.rs"]
mod support;

mod site;

use serde_json::json;
use site::Site;
use support::keycloak::Keycloak;

#[test]
fn login() {
    Site::start(&[]).run("login.mjs", &[]);
}

#[test]
fn second_factors_and_passkeys() {
    Site::start(&[]).run("factors.mjs", &[]);
}

#[test]
fn registration() {
    Site::start(&["--registration=open", "--first-user-owns-default=false"]).run("registration.mjs", &[]);
}

#[test]
fn account() {
    Site::start(&[]).run("account.mjs", &[]);
}

#[test]
fn admin() {
    Site::start(&[]).run("admin.mjs", &[]);
}

#[test]
fn finding_and_joining_a_tenant() {
    Site::start(&[]).run("front-page.mjs", &[]);
}

/// Makes the realm `corp`, in which the site is a client, and returns its issuer.
fn corp_realm(keycloak: &Keycloak, site: &Site) -> String {
    let user = |name: &str| {
        json!({
            "username": name, "firstName": name, "lastName": "Sample", "enabled": true,
            "email": format!("{name}@corp.example"), "emailVerified": true,
            "credentials": [{ "type": "password", "value": "Sample-only-7-tulips" }],
        })
    };
    let client = json!({ "clientId": "tenantry", "secret": "test-only", "redirectUris": [format!("{}/v1/auth/sso/*", site.url)] });
    keycloak.admin(
        "POST",
        "",
        &json!({ "realm": "corp", "enabled": true, "clients": [client], "users": [user("kay"), user("amy")] }),
    );
    format!("{}/realms/corp", keycloak.url)
}

#[test]
fn single_sign_on_through_keycloak() {
    let (keycloak, site) = (Keycloak::start(), Site::start(&["--sso-allowed-networks=127.0.0.1"]));
    site.run("sso.mjs", &[("ISSUER", &corp_realm(&keycloak, &site))]);
}

/// For the proxies and the app that a file of journeys starts.
fn free_ports() -> String {
    [(); 8].map(|()| support::process::free_port().to_string()).join(",")
}

#[test]
fn forward_auth() {
    Site::start(&["--trusted-proxies=127.0.0.1"]).run("forward-auth.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn nothing_gets_past_the_gate_whatever_the_cors_flags() {
    for origins in ["", "https://spa.example", "https://elsewhere.example", "https://spa.example,https://other.example"]
    {
        let flags = ["--trusted-proxies=127.0.0.1", &format!("--cors-origins={origins}")];
        let flags = if origins.is_empty() { &flags[..1] } else { &flags };
        Site::start(flags).run("gate-guards.mjs", &[("FREE_PORTS", &free_ports())]);
    }
}

#[test]
fn openid_provider() {
    Site::start(&[]).run("provider.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn one_client_for_all_tenants() {
    let (keycloak, dns_port) = (Keycloak::start(), support::process::free_port().to_string());
    let site = Site::start(&["--sso-allowed-networks=127.0.0.1", &format!("--dns-resolver=127.0.0.1:{dns_port}")]);
    let issuer = corp_realm(&keycloak, &site);
    site.run("shared-issuer.mjs", &[("FREE_PORTS", &free_ports()), ("DNS_PORT", &dns_port), ("ISSUER", &issuer)]);
}

#[test]
fn a_customer_runs_their_tenant() {
    let (keycloak, dns_port) = (Keycloak::start(), support::process::free_port().to_string());
    let site = Site::start(&["--sso-allowed-networks=127.0.0.1", &format!("--dns-resolver=127.0.0.1:{dns_port}")]);
    let variables = [("KEYCLOAK", &*keycloak.url), ("KEYCLOAK_PASSWORD", support::keycloak::ADMIN_PASSWORD)];
    site.run("customer.mjs", &[&variables[..], &[("FREE_PORTS", &free_ports()), ("DNS_PORT", &dns_port)]].concat());
}

#[test]
fn people_and_the_console() {
    Site::start(&["--registration=open", "--first-user-owns-default=false"]).run("console.mjs", &[]);
}

#[test]
fn one_gate_for_all_tenants() {
    Site::start(&["--trusted-proxies=127.0.0.1"]).run("shared-gate.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn saas_guide() {
    site::follow_guide("saas.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn form_post() {
    Site::start(&[]).run("form-post.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn spring_security() {
    Site::start(&["--sso-allowed-networks=127.0.0.1"]).run("spring.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn jsonwebtoken() {
    Site::start(&[]).run("jsonwebtoken.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn single_page_app() {
    Site::start(&[]).run("single-page-app.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn authjs() {
    Site::start(&[]).run("authjs.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn django_allauth() {
    Site::start(&[]).run("django.mjs", &[("FREE_PORTS", &free_ports())]);
}

#[test]
fn apps_move_from_keycloak_with_only_a_new_issuer() {
    let (keycloak, site, folder) = (Keycloak::start(), Site::start(&[]), tempfile::tempdir().unwrap());
    let (port, issuer) = (support::process::free_port().to_string(), format!("{}/realms/shop", keycloak.url));
    let realm = include_str!("keycloak-move/realm.json").replace("APP_PORT", &port);
    keycloak.admin("POST", "", &realm.parse::<serde_json::Value>().unwrap());
    site.run("keycloak-move/before.mjs", &[("FREE_PORTS", &port), ("ISSUER", &issuer)]);
    let (export, tenantry) = (keycloak.export(folder.path()).display().to_string(), env!("CARGO_BIN_EXE_tenantry"));
    site.run("keycloak-move/after.mjs", &[("FREE_PORTS", &port), ("EXPORT", &export), ("TENANTRY", tenantry)]);
}
