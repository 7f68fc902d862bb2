//! The tenant `platform`, and the tenants that are made through it.

use serde_json::{Value, json};

use super::*;

pub const PAT: &str = "pat@home.example";

pub fn tenant_resource(name: &str, admin: &str, mut spec: Value) -> String {
    (spec["namespace"], spec["admin"]) = (name.into(), json!({ "email": admin }));
    json!({ "apiVersion": "tenantry.dev/v1", "kind": "Tenant", "metadata": { "name": name }, "spec": spec }).to_string()
}

impl TestEnv {
    /// Declares a Tenant, or replaces the one that this has declared.
    pub async fn put_tenant(&self, name: &str, spec: Value) {
        let document = tenant_resource(name, &format!("root@{name}.example"), spec);
        self.without(&format!(r#""kind":"Tenant","metadata":{{"name":"{name}"}}"#), &document).await;
    }

    /// Takes out the documents of one line that hold `text`, and adds `document`, in one apply.
    pub async fn without(&self, text: &str, document: &str) {
        self.edit(|manifests| {
            let others: String = manifests.split_inclusive('\n').filter(|line| !line.contains(text)).collect();
            format!("{others}\n---\n{document}\n")
        })
        .await;
    }

    pub async fn set_defaults(&self, defaults: Value) {
        self.put_tenant("platform", json!({ "tenantDefaults": defaults })).await;
    }

    /// Declares a resource for all tenants. The platform must be there.
    pub async fn declare_for_all(&self, kind: &str, name: &str, mut spec: Value) {
        spec["allTenants"] = true.into();
        self.declare(&resource(kind, "platform", name, spec)).await;
    }

    pub async fn key_for_all(&self, name: &str, scopes: &[&str]) -> String {
        self.declare_for_all("APIKey", name, json!({ "scopes": scopes })).await;
        self.secret("platform", name, "API_KEY").await
    }

    /// Adds a verified personal account to each of the tenants.
    pub async fn verified_personal(&self, platform: &str, email: &str, tenants: &[&str]) -> Session {
        let invitation = self.invite(platform, tenants[0], email, "operator").await;
        self.post("/v1/auth/register", json!({ "email": email, "password": PASSWORD, "invitation": invitation }))
            .await
            .is(201);
        let person = self.login(email, None).await;
        // An emailed invitation has verified the mailbox already.
        if self.mailpit.is_none() {
            self.verify_address_of(&person, platform).await;
        }
        for tenant in &tenants[1..] {
            let member = json!({ "email": email, "role": "operator" });
            self.post(&format!("/v1/tenants/{tenant}/members"), member).by(platform).await.is(201);
        }
        person
    }

    /// A tenant that is made through the API, and its owner's session. There must be no mail server.
    pub async fn runtime_tenant(&self, platform: &str, name: &str) -> Session {
        let email = format!("boss@{name}.example");
        let created =
            self.post("/v1/tenants", json!({ "name": name, "owner_email": email })).by(platform).await.is(201);
        self.first_login(name, &email, &created.text("temporary_password")).await
    }

    pub async fn first_login(&self, tenant: &str, email: &str, temporary: &str) -> Session {
        let step = self.try_login(email, temporary, tenant).await.text("step_token");
        Session::of(self.post("/v1/auth/password/change", json!({ "new_password": PASSWORD })).by(&step).await)
    }

    pub async fn role_of(&self, token: &str) -> String {
        self.check(token, "").await.is(200).text("role")
    }

    pub async fn assert_status(&self, resource: &str, reason: &str, words: &str) {
        let status = self.status(resource).await;
        assert!(status["reason"] == reason && status["message"].as_str().unwrap().contains(words), "{status}");
    }
}
