//! `/ServiceProviderConfig`, `/ResourceTypes` and `/Schemas`.

use axum::http::{Method, StatusCode};
use axum::response::Response;
use serde_json::{Value, json};

use super::answer;
use crate::auth::scim::search::LARGEST_PAGE;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::scim::ResourceType::{self, Group, User};
use crate::model::scim::schema::{Attribute, ENTERPRISE, Kind, OF_ENTERPRISE};

/// RFC 7643 lists these in no schema.
const COMMON: [&str; 4] = ["id", "externalId", "schemas", "meta"];

pub fn answer(base_url: &str, method: &Method, endpoint: &str, id: Option<&str>) -> Result<Response> {
    let (kind, mut all) = match endpoint {
        "ServiceProviderConfig" => (endpoint, vec![features()]),
        "ResourceTypes" => ("ResourceType", vec![resource_type(User), resource_type(Group)]),
        "Schemas" => ("Schema", schemas()),
        _ => return Err(Problem::not_found("endpoint")),
    };
    if method != Method::GET {
        return Err(Problem::new(ProblemKind::WrongMethod, "This endpoint can only be read."));
    }
    for resource in &mut all {
        let own = resource["id"].as_str().map(|id| format!("/{id}")).unwrap_or_default();
        resource["schemas"] = json!([format!("urn:ietf:params:scim:schemas:core:2.0:{kind}")]);
        resource["meta"] = json!({ "resourceType": kind, "location": format!("{base_url}/{endpoint}{own}") });
    }
    if id.is_none() && kind != endpoint {
        return Ok(answer::list(all.len() as i64, 1, all));
    }
    let found = all.iter().find(|resource| resource["id"].as_str() == id).ok_or_else(|| Problem::not_found(kind))?;
    Ok(answer::json(StatusCode::OK, found))
}

fn features() -> Value {
    json!({
        "patch": { "supported": true },
        "filter": { "supported": true, "maxResults": LARGEST_PAGE },
        "bulk": { "supported": false, "maxOperations": 0, "maxPayloadSize": 0 },
        "changePassword": { "supported": false },
        "sort": { "supported": false },
        "etag": { "supported": false },
        "authenticationSchemes": [{ "type": "oauthbearertoken", "name": "Bearer token", "description": "The provider's SCIM token" }],
    })
}

fn resource_type(resource: ResourceType) -> Value {
    let name = resource.name();
    let extensions = Vec::from_iter((resource == User).then(|| json!({ "schema": ENTERPRISE, "required": false })));
    json!({ "id": name, "name": name, "endpoint": format!("/{name}s"), "schema": resource.urn(), "schemaExtensions": extensions })
}

fn schemas() -> Vec<Value> {
    let of = |id: &str, name: &str, key: &str, attributes: &[Attribute]| {
        let own =
            attributes.iter().filter(|attribute| !COMMON.contains(&attribute.name) && attribute.name != ENTERPRISE);
        json!({ "id": id, "name": name, "attributes": Value::from_iter(own.map(|attribute| describe(attribute, key))) })
    };
    let core = [User, Group].map(|resource| of(resource.urn(), resource.name(), resource.key(), resource.attributes()));
    core.into_iter().chain([of(ENTERPRISE, "EnterpriseUser", "", OF_ENTERPRISE)]).collect()
}

/// `key` is the name of the attribute that is required and unique.
fn describe(attribute: &Attribute, key: &str) -> Value {
    let mut described = json!({
        "name": attribute.name,
        "multiValued": attribute.is_list,
        "required": attribute.name == key,
        "caseExact": attribute.is_case_exact,
        "mutability": if attribute.is_read_only { "readOnly" } else { "readWrite" },
        "returned": "default",
        "uniqueness": if attribute.name == key { "server" } else { "none" },
    });
    described["type"] = json!(match attribute.kind {
        Kind::Text => "string",
        Kind::Flag => "boolean",
        Kind::Time => "dateTime",
        Kind::Binary => "binary",
        Kind::Reference(target) => {
            described["referenceTypes"] = json!([target]);
            "reference"
        }
        Kind::Complex(parts) => {
            described["subAttributes"] = parts.iter().map(|part| describe(part, "")).collect();
            "complex"
        }
    });
    described
}
