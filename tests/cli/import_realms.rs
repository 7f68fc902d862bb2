//! `tenantry import keycloak`, on realms that people write by hand.

use serde_json::{Value, json};

use crate::import_exports::specs;
use crate::workdir::{RunOutput, Workdir};

fn import(file: &str) -> RunOutput {
    let workdir = Workdir::new();
    workdir.write("realm", file);
    let ran = workdir.run("tenantry import keycloak realm");
    if ran.code == 0 {
        workdir.write("out.yaml", &ran.out);
        workdir.run("tenantry validate --strict out.yaml").exits(0, "0 errors");
    }
    ran
}

fn states(ran: &RunOutput) -> Value {
    specs(ran, "TenantUser").iter().map(|user| json!([user["username"], user["state"]])).collect()
}

#[test]
fn quoted_flags_and_a_second_list_of_users_are_read() {
    let user = |name: &str, enabled: &str| {
        format!(
            r#"{{"username": "{name}", "email": "{name}@shop.example", "enabled": {enabled}, "groups": null, "attributes": {{"team": "red"}}}}"#
        )
    };
    let (ann, bo, cy, cy_again) =
        (user("ann", "\"true\""), user("bo", "\"false\""), user("cy", "true"), user("cy", "false"));
    let file =
        format!(r#"{{"realm": "shop", "enabled": "true", "users": [{ann}, {cy}], "users": [{bo}, {cy_again}]}}"#);
    let ran = import(&file).exits(0, "more than one list of users");
    assert_eq!(states(&ran), json!([["ann", null], ["bo", "Archived"], ["cy", "Archived"]]));

    let disabled =
        import(&file.replacen("\"enabled\": \"true\"", "\"enabled\": false", 1)).exits(0, "the realm is disabled");
    assert!(specs(&disabled, "TenantUser").iter().all(|user| user["state"] == "Archived"));
    import(&file.replace("\"false\"", "\"maybe\"")).exits(1, "users[0].enabled");
}

#[test]
fn a_keycloak_realm_import_is_read_from_yaml_or_json() {
    let resource = json!({
        "apiVersion": "k8s.keycloak.org/v2alpha1", "kind": "KeycloakRealmImport", "metadata": { "name": "shop" },
        "spec": { "keycloakCRName": "main", "realm": { "realm": "shop", "users": [{ "username": "ann", "email": "ann@shop.example", "enabled": true, "firstName": "Ann" }] } },
    });
    let yaml = format!("kind: Namespace\n---\n{}", serde_yaml::to_string(&resource).unwrap());
    let ran = import(&yaml).exits(0, "1 TenantUser");
    assert_eq!((states(&ran), &specs(&ran, "TenantUser")[0]["givenName"]), (json!([["ann", null]]), &json!("Ann")));
    assert_eq!(import(&resource.to_string()).out, ran.out);
    import(&yaml.replace("enabled: true", "enabled: false\n      enabled: true")).exits(1, "enabled");
}

#[test]
fn clients_keep_what_they_had_and_get_no_more() {
    let realm = json!({
        "realm": "shop", "enabled": true, "roles": { "realm": [{ "name": "reader" }, { "name": "writer" }] },
        "users": [{ "username": "service-account-job", "enabled": true, "serviceAccountClientId": "job", "realmRoles": ["reader", "writer"] }],
        "scopeMappings": [{ "client": "job", "roles": ["reader"] }],
        "clients": [
            {
                "clientId": "shop-admin", "secret": "sample-only-0123456789", "rootUrl": "https://admin.example", "redirectUris": ["/cb", "https://old.example/*", "*"],
                "attributes": { "post.logout.redirect.uris": "/bye##https://shop.example/", "backchannel.logout.url": "/logout" },
                "protocolMappers": [
                    { "name": "api", "protocolMapper": "oidc-audience-mapper", "config": { "included.custom.audience": "orders", "access.token.claim": "true" } },
                    { "name": "shown", "protocolMapper": "oidc-audience-mapper", "config": { "included.custom.audience": "payroll", "access.token.claim": "false" } },
                    { "name": "team", "protocolMapper": "oidc-usermodel-attribute-mapper", "config": { "claim.name": "team", "user.attribute": "dept" } },
                    { "name": "boss", "protocolMapper": "oidc-usermodel-attribute-mapper", "config": { "claim.name": "role", "user.attribute": "dept" } },
                ],
            },
            { "clientId": "job", "secret": "**********", "standardFlowEnabled": false, "serviceAccountsEnabled": true, "fullScopeAllowed": false },
            { "clientId": "spa", "publicClient": true, "redirectUris": ["https://spa.example/"], "defaultClientScopes": ["email"], "optionalClientScopes": [] },
            { "clientId": "off", "enabled": "false", "redirectUris": ["https://off.example/"] },
            { "clientId": "crm", "protocol": "saml" },
        ],
    });
    let ran = import(&realm.to_string());
    let [admin, job, spa] = &specs(&ran, "OIDCClient")[..] else { panic!("{}{}", ran.out, ran.err) };
    for (field, value) in [
        ("clientID", json!("shop-admin")),
        ("redirectURIs", json!(["https://admin.example/cb", "https://old.example/"])),
        ("postLogoutRedirectURIs", json!(["https://admin.example/bye", "https://shop.example/"])),
        ("backchannelLogoutURI", json!("https://admin.example/logout")),
        ("defaultAudience", json!("orders")),
        ("audiences", Value::Null),
        ("claims", json!({ "team": "dept" })),
        ("defaultScopes", json!(["email", "profile", "*"])),
        ("accessTokenAlgorithm", json!("RS256")),
    ] {
        assert_eq!(admin[field], value, "{field}");
    }
    assert_eq!(
        json!([job["grantTypes"], job["defaultScopes"], job["importFrom"]]),
        json!([["client_credentials"], ["email", "profile", "realm:reader"], null])
    );
    assert_eq!(spa["scopes"], json!(["email", "openid"]));
    for loss in [
        "https://old.example/* becomes just",
        "the URI * is not carried over",
        "mapper \"boss\"",
        "job: gets a new secret",
        "off: left out",
        "crm: left out",
    ] {
        assert!(ran.err.contains(loss), "no {loss:?} in\n{}", ran.err);
    }
}
