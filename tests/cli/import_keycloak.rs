//! `tenantry import keycloak`, on what a real Keycloak exports.

use serde_json::{Value, json};

use crate::support::keycloak::Keycloak;
use crate::workdir::Workdir;

/// Each user is named after the policy under which Keycloak hashes their password.
const HASHES: [&str; 4] = ["argon2", "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512"];

fn password(name: &str) -> String {
    format!("old pässword of {name}")
}

fn user(name: &str, more: Value) -> Value {
    let mut user = json!({
        "username": name, "email": format!("{name}@shop.example"), "emailVerified": true, "enabled": true,
        "credentials": [{"type": "password", "value": password(name)}],
    });
    user.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    user
}

fn realm() -> Value {
    let otp = json!({"type": "otp", "secretData": r#"{"value":"12345678901234567890"}"#, "credentialData": r#"{"subType":"totp"}"#});
    json!({
        "realm": "Shop", "enabled": true,
        "clients": [{"clientId": "billing", "serviceAccountsEnabled": true}],
        "roles": {
            "realm": [{"name": "reader"}, {"name": "admin", "composite": true, "composites": {"client": {"billing": ["refund"]}}}],
            "client": {"billing": [{"name": "refund"}]},
        },
        "identityProviders": [{"alias": "corp", "providerId": "oidc", "config": {
            "issuer": "https://id.invalid", "authorizationUrl": "https://id.invalid/a", "tokenUrl": "https://id.invalid/t",
            "clientId": "shop", "clientSecret": "upstream-secret", "clientAuthMethod": "client_secret_post",
        }}],
        "groups": [{"name": "Staff", "realmRoles": ["reader"], "subGroups": [{"name": "Support"}]}],
        "users": [
            user("boss", json!({"realmRoles": ["admin"], "groups": ["/Staff/Support"], "clientRoles": {"realm-management": ["view-users"]}})),
            user("gone", json!({"enabled": false})),
            user("nameless", json!({"email": null})),
            user("expired", json!({"requiredActions": ["UPDATE_PASSWORD"]})),
            user("careful", json!({"credentials": [otp]})),
        ],
    })
}

#[test]
fn users_log_in_with_their_old_passwords() {
    let (workdir, keycloak) = (Workdir::new(), Keycloak::start());
    keycloak.admin("POST", "", &realm());
    for hash in HASHES {
        let rounds = if hash == "argon2" { 5 } else { 27_500 };
        keycloak.admin(
            "PUT",
            "/Shop",
            &json!({"passwordPolicy": format!("hashAlgorithm({hash}) and hashIterations({rounds})")}),
        );
        keycloak.admin("POST", "/Shop/users", &user(hash, json!({})));
    }
    let boss_id = keycloak.admin("GET", "/Shop/users?username=boss", &Value::Null)[0]["id"].take();
    keycloak.export(&workdir.path(""));

    let ran = workdir
        .run("tenantry import keycloak export > shop.yaml")
        .exits(0, "Printed 8 TenantUsers, 2 TenantGroups, 3 TenantRoles");
    for loss in [
        "user nameless: left out: it has no usable email address",
        "user careful: the otp credential is not carried over",
        "user expired: gets a temporary password",
        "user boss: the rights to administer Keycloak are not carried over",
        "tokens have no realm_access",
        "provider corp: the SSOConfig corp is turned off",
    ] {
        assert!(ran.err.contains(loss), "no {loss:?} in\n{}", ran.err);
    }
    workdir.run("tenantry validate --strict shop.yaml").exits(0, "0 errors");

    let dev = workdir.start("dev shop.yaml");
    let login = |name: &str, password: &str| dev.try_login("shop", &format!("{name}@shop.example"), password);
    for hash in HASHES {
        assert!(
            workdir.read("shop.yaml").contains(&format!("hash: ${}$", hash.replace("argon2", "argon2id"))),
            "{hash}"
        );
        assert_eq!(
            (login(hash, "wrong").0, login(hash, &password(hash)).1["status"].take()),
            (401, "ok".into()),
            "{hash}"
        );
    }
    for name in ["gone", "expired"] {
        assert!(login(name, &password(name)).1["access_token"].is_null(), "{name}");
    }
    let (boss, _) = dev.login("shop", "boss@shop.example", &password("boss"));
    let (_, identity) = dev.call("/v1/auth/check", Some(&boss), None);
    assert_eq!(identity["user_id"], boss_id);
    assert_eq!(identity["groups"], json!(["staff-support"]));
    assert_eq!(identity["permissions"], json!(["billing:refund", "realm:admin", "realm:reader"]));

    workdir.run("tenantry import keycloak export --realm other").exits(1, "there are: Shop, master");
    workdir.run("head -c 5000 export/Shop-realm.json | tenantry import keycloak -").exits(1, "not a Keycloak export");
}
