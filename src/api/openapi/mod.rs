//! The OpenAPI document: what the handlers declare, with what they all have in common filled in.

mod examples;
mod tags;
use serde_json::{Value, json};
use utoipa::OpenApi;

use crate::http::problem;

#[derive(OpenApi)]
#[openapi(
    info(title = "Tenantry", description = include_str!("introduction.md")),
    components(schemas(problem::Document, crate::model::AccountState, crate::api::export::Format))
)]
struct Base;

/// `declared` is what the routes of the API, the pages and the gate declare.
pub fn document(declared: utoipa::openapi::OpenApi) -> String {
    let mut document = json!(Base::openapi().merge_from(declared));
    document["components"]["securitySchemes"] = json!({
        "bearer": { "type": "http", "scheme": "bearer", "description": "An access token or an API key" },
        "apiKey": { "type": "apiKey", "in": "header", "name": "X-API-Key" },
    });
    document["security"] = json!([{ "bearer": [] }, { "apiKey": [] }]);
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for (method, operation) in item.as_object_mut().into_iter().flatten() {
            complete(path, method, operation);
        }
    }
    let protocols: Value = serde_yaml::from_str(include_str!("protocols.yaml")).expect("a literal document");
    for section in ["/paths", "/components/responses", "/components/parameters", "/components/securitySchemes"] {
        let added = protocols.pointer(section).and_then(Value::as_object).into_iter().flatten();
        let target = section.split('/').skip(1).fold(&mut document, |value, name| &mut value[name]);
        for (name, item) in added {
            target[name] = item.clone();
        }
    }
    add_shared_issuer(&mut document["paths"]);
    document["tags"] = tags::all();
    examples::add(&mut document["components"]["schemas"]);
    document.to_string()
}

fn complete(path: &str, method: &str, operation: &mut Value) {
    let in_path = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let in_path = in_path.map(
        |name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string", "minLength": 1 } }),
    );
    let others =
        operation["parameters"].as_array().into_iter().flatten().filter(|parameter| parameter["in"] != "path").cloned();
    operation["parameters"] = in_path.chain(others).collect();

    operation["tags"] = tags::of(path).into_iter().collect();
    let words = path.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !["", "v1"].contains(word));
    operation["operationId"] = std::iter::once(method).chain(words).collect::<Vec<_>>().join("_").into();

    for (status, response) in operation["responses"].as_object_mut().into_iter().flatten() {
        let status = status.parse::<axum::http::StatusCode>().ok().and_then(|status| status.canonical_reason());
        if response["description"].as_str().is_none_or(str::is_empty) {
            response["description"] = status.unwrap_or_default().into();
        }
    }
    let content = json!({ "application/problem+json": { "schema": { "$ref": "#/components/schemas/Problem" } } });
    operation["responses"]["4XX"] = json!({ "description": "The request was refused", "content": content });
    operation["responses"]["503"] = json!({ "description": "Try again after Retry-After seconds", "content": content });
}

/// The shared issuer has a tenant's endpoints, with `organization` in place of the tenant in the path.
fn add_shared_issuer(paths: &mut Value) {
    let organization = "The tenant, by name or id. `client_credentials` needs it. Otherwise the person can choose.";
    let of_a_tenant = paths.as_object().cloned().unwrap_or_default().into_iter();
    for (endpoint, mut item) in
        of_a_tenant.filter_map(|(path, item)| Some((path.strip_prefix("/t/{tenant}/oauth/")?.to_owned(), item)))
    {
        for operation in item.as_object_mut().into_iter().flat_map(|methods| methods.values_mut()) {
            operation["operationId"] =
                format!("shared_{}", operation["operationId"].as_str().unwrap_or_default()).into();
            let mut parameters = operation["parameters"].as_array().cloned().unwrap_or_default();
            parameters.retain(|parameter| parameter["$ref"] != "#/components/parameters/tenant");
            match endpoint.as_str() {
                "authorize" => parameters.push(json!({ "name": "organization", "in": "query", "schema": { "type": "string" }, "description": organization })),
                "token" | "device" => {
                    let form = &mut operation["requestBody"]["content"]["application/x-www-form-urlencoded"];
                    form["schema"]["properties"]["organization"] = json!({ "type": "string", "description": organization });
                }
                _ => {}
            }
            operation["parameters"] = parameters.into();
        }
        paths[format!("/oauth/{endpoint}")] = item;
    }
}
