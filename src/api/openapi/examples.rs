//! Example values for the fields of the OpenAPI document. Viewers build whole bodies from them.

use serde_json::{Value, json};

/// A field has one meaning throughout the API, so its name chooses its example.
const BY_FIELD: &[(&[&str], &str)] = &[
    (&["email", "owner_email"], "ada@acme.example"),
    (&["password", "current_password"], "Sample-only-7-tulips"),
    (&["new_password", "temporary_password"], "Sample-only-9-daisies"),
    (&["display_name", "displayName"], "Ada Lovelace"),
    (&["tenant", "tenant_name"], "acme"),
    (&["name"], "reports"),
    (&["label"], "Work laptop"),
    (&["role"], "viewer"),
    (&["group", "groups", "allowedGroups", "upstreamGroup"], "engineering"),
    (&["permission", "permissions", "scopes"], "reports:read"),
    (&["id", "user_id", "tenant_id", "key_id", "allowedTenantIDs"], "3f2b8c1e-5a47-4d09-9b6e-71c0d2a4e8f5"),
    (&["access_token", "id_token"], "eyJhbGciOiJFZERTQSJ9.sample.sample"),
    (&["refresh_token"], "rt_sample"),
    (&["api_key", "key"], "sk_live_sample"),
    (
        &[
            "token",
            "invitation",
            "mfa_token",
            "step_token",
            "challenge_token",
            "csrf_token",
            "device_code",
            "secret",
            "value",
            "code_verifier",
        ],
        "sample-only",
    ),
    (&["token_type"], "Bearer"),
    (&["code"], "492817"),
    (&["idempotency_key"], "order-1042"),
    (&["reason"], "Left the company"),
    (&["allowedCIDRs", "allowed_cidrs"], "10.0.0.0/8"),
    (&["address", "addresses"], "203.0.113.7"),
    (&["return_to", "allowedReturnURLs", "ssoRedirectURIs"], "https://app.example.com/welcome"),
    (&["photo_url"], "https://cdn.example.com/ada.png"),
    (&["issuer", "baseURL"], "https://idp.example.com"),
    (&["discoveryURL"], "https://idp.example.com/.well-known/openid-configuration"),
    (&["metadataURL"], "https://idp.example.com/saml/metadata"),
    (&["provider"], "corp"),
    (&["domains"], "acme.example"),
    (&["clientID"], "tenantry"),
    (&["host"], "github.com"),
    (&["prefix"], "sk_live_"),
    (&["blockedTerms"], "acme"),
    (&["overlap", "window", "duration", "maxDuration", "idleTimeout", "accessLifetime"], "1h"),
    (&["maxAge", "gracePeriod", "maxLifetime", "refreshLifetime"], "30d"),
    (&["refreshGrace"], "10s"),
    (
        &["expires_at", "created_at", "joined_at", "last_login_at", "last_used_at", "last_active_at", "time"],
        "2030-01-31T12:00:00Z",
    ),
    (&["declared_by"], "TenantUser/acme/ada"),
];

/// The exceptions, by schema and field.
const BY_SCHEMA: &[(&str, &str, &str)] = &[
    ("Problem", "code", "PERMISSION_DENIED"),
    ("Problem", "reason", "wrong_tenant"),
    ("Problem", "detail", "This credential is not for the tenant acme."),
    ("Claims", "email", "email"),
    ("Claims", "name", "name"),
    ("Claims", "groups", "groups"),
    ("Attributes", "email", "mail"),
    ("Attributes", "name", "displayName"),
    ("Attributes", "groups", "memberOf"),
    ("Oidc", "scopes", "profile"),
];

pub fn add(schemas: &mut Value) {
    let is_free_text = |schema: &Value| schema["type"] == "string" && schema.get("enum").is_none();
    let all = schemas.as_object().into_iter().flatten();
    let texts: Vec<String> = all
        .filter(|(_, schema)| is_free_text(schema))
        .map(|(name, _)| format!("#/components/schemas/{name}"))
        .collect();
    for (name, schema) in schemas.as_object_mut().into_iter().flatten() {
        add_to(name, "", schema, &texts);
    }
}

/// `texts` are the references to schemas of text, such as that of an email address.
fn add_to(owner: &str, field: &str, schema: &mut Value, texts: &[String]) {
    let example = example_for(owner, field);
    let is_text = schema["type"] == "string" || schema["type"][0] == "string";
    let is_reference = texts.iter().any(|text| schema["$ref"] == *text);
    let Some(parts) = schema.as_object_mut() else { return };
    if let Some(example) = example.filter(|_| (is_text || is_reference) && !parts.contains_key("enum")) {
        parts.entry("examples").or_insert_with(|| json!([example]));
    }
    for (keyword, part) in parts {
        match (keyword.as_str(), part) {
            ("properties", Value::Object(fields)) => {
                fields.iter_mut().for_each(|(name, part)| add_to(owner, name, part, texts))
            }
            ("oneOf" | "anyOf" | "allOf", Value::Array(choices)) => {
                choices.iter_mut().for_each(|part| add_to(owner, field, part, texts))
            }
            ("items", part) => add_to(owner, field, part, texts),
            _ => {}
        }
    }
}

fn example_for(schema: &str, field: &str) -> Option<&'static str> {
    let exception = BY_SCHEMA.iter().find(|entry| (entry.0, entry.1) == (schema, field)).map(|entry| entry.2);
    exception.or_else(|| BY_FIELD.iter().find(|(fields, _)| fields.contains(&field)).map(|(_, example)| *example))
}
