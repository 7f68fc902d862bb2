//! SCIM 2.0.

mod bad_input;
mod conformance;
mod groups;
mod offboarding;
mod reach;
mod token;
mod vendors;

use super::*;

const USER: &str = "urn:ietf:params:scim:schemas:core:2.0:User";
const GROUP: &str = "urn:ietf:params:scim:schemas:core:2.0:Group";
const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

/// A provider's SCIM client.
pub struct Scim<'a> {
    server: &'a Server,
    base: String,
    token: String,
}

impl<'a> Scim<'a> {
    pub async fn declared(env: &'a TestEnv, tenant: &str, provider: &str) -> Self {
        let secret = async |key| env.secret(tenant, &format!("{provider}-scim"), key).await;
        let base = secret("SCIM_URL").await.strip_prefix(&env.url).unwrap().to_owned();
        Self { server: env, base, token: secret("SCIM_TOKEN").await }
    }

    /// From the answer that has turned SCIM on.
    pub fn runtime(env: &'a TestEnv, saved: &Reply) -> Self {
        Self {
            server: env,
            base: saved.text("urls/scim").strip_prefix(&env.url).unwrap().to_owned(),
            token: saved.text("scim_token"),
        }
    }

    pub fn call(&self, method: &str, path: &str, body: Value) -> Call {
        let call = self.server.call(method, &format!("{}/{path}", self.base), Value::Null).by(&self.token);
        if body.is_null() { call } else { call.header("content-type", "application/scim+json").body(body.to_string()) }
    }

    fn get(&self, path: &str) -> Call {
        self.call("GET", path, Value::Null)
    }

    fn find(&self, endpoint: &str, filter: &str) -> Call {
        self.get(&format!("{endpoint}?{}", serde_urlencoded::to_string([("filter", filter)]).unwrap()))
    }

    fn patch(&self, path: &str, operations: Value) -> Call {
        self.call(
            "PATCH",
            path,
            json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:PatchOp"], "Operations": operations }),
        )
    }

    pub fn try_user(&self, email: &str, changes: Value) -> Call {
        let user = json!({ "schemas": [USER], "userName": email, "active": true, "emails": [{ "value": email, "type": "work", "primary": true }] });
        self.call("POST", "Users", overlaid(user, &changes))
    }

    pub async fn user(&self, email: &str) -> String {
        self.try_user(email, json!({})).await.is(201).text("id")
    }

    pub async fn group(&self, name: &str, members: &[&str]) -> String {
        self.call("POST", "Groups", json!({ "schemas": [GROUP], "displayName": name, "members": references(members) }))
            .await
            .is(201)
            .text("id")
    }

    pub fn set_active(&self, id: &str, active: bool) -> Call {
        self.patch(&format!("Users/{id}"), json!([{ "op": "replace", "path": "active", "value": active }]))
    }

    async fn members(&self, group: &str) -> Vec<String> {
        values(&self.get(&format!("Groups/{group}")).await.is(200)["members"], "value")
    }
}

fn references(ids: &[&str]) -> Value {
    ids.iter().map(|id| json!({ "value": id })).collect()
}

fn values(list: &Value, field: &str) -> Vec<String> {
    list.as_array().into_iter().flatten().map(|item| item[field].as_str().unwrap().to_owned()).collect()
}

/// An error as RFC 7644 has it. An empty `scim_type` is none.
#[track_caller]
fn fails(reply: Reply, status: u16, scim_type: &str, words: &str) {
    assert_eq!(reply.header("content-type"), "application/scim+json");
    assert_eq!(reply["schemas"], json!(["urn:ietf:params:scim:api:messages:2.0:Error"]), "{}", reply.body);
    assert_eq!(
        (reply.text("status"), reply["scimType"].as_str().unwrap_or_default()),
        (status.to_string(), scim_type),
        "{}",
        reply.body
    );
    assert!(reply.is(status).text("detail").contains(words), "no {words:?}");
}

impl Fixture {
    /// With the provider `corp`, which has SCIM on.
    async fn with_scim(database: Database, changes: Value) -> Self {
        let fixture = Self::bare(database).await;
        fixture.configure(overlaid(json!({ "scim": { "enabled": true } }), &changes)).await;
        fixture
    }

    async fn scim(&self) -> Scim<'_> {
        Scim::declared(self, "acme", "corp").await
    }

    async fn admin_key(&self) -> String {
        self.secret("acme", "acme-admin", "API_KEY").await
    }

    /// The tenant's own account with this email address, or null.
    async fn account(&self, email: &str) -> Value {
        self.get(&format!("{ACME}/users?search={email}")).by(&self.admin_key().await).await.is(200)["items"][0].clone()
    }
}
