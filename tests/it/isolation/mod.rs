//! The seams between tenants and between people. Those that need a client or a provider are in `oauth` and `sso`.

mod becoming;
mod capacity;
mod guessing;
mod model;
mod names;
mod personal;
mod recovery;
mod stored;

use serde_json::{Value, json};

use crate::harness::*;

pub use guessing::made_up_token;

const PAT: &str = "pat@home.example";

impl TestEnv {
    async fn open_registration(database: Database) -> Self {
        Self::setup(database).with_mail().flags(&["--registration=open"]).start().await
    }

    /// Registers a personal account that owns `tenant`, and logs it in with no tenant named.
    async fn sign_up(&self, email: &str, tenant: &str) -> Session {
        self.post("/v1/auth/register", json!({ "email": email, "password": PASSWORD, "tenant_name": tenant }))
            .await
            .is(202);
        let link = json!({ "token": self.mail_to(email).await.token(), "password": PASSWORD });
        self.post("/v1/auth/verify-email", link).await.is(200);
        self.login(email, None).await
    }

    /// A tenant that is made through the API, and its owner's session. There must be no mail server.
    async fn runtime_tenant(&self, platform: &str, name: &str) -> Session {
        let email = format!("boss@{name}.example");
        let created =
            self.post("/v1/tenants", json!({ "name": name, "owner_email": email })).by(platform).await.is(201);
        self.first_login(name, &email, &created.text("temporary_password")).await
    }

    async fn first_login(&self, tenant: &str, email: &str, temporary: &str) -> Session {
        let step = self.try_login(email, temporary, tenant).await.text("step_token");
        Session::of(self.post("/v1/auth/password/change", json!({ "new_password": PASSWORD })).by(&step).await)
    }

    /// Declares a user of `acme` whose only role has this rank and these permissions.
    pub async fn add_user_with(&self, name: &str, rank: i64, permissions: &[&str]) -> Session {
        let role = format!("{name}-role");
        self.declare(&resource("TenantRole", "acme", &role, json!({ "rank": rank, "permissions": permissions }))).await;
        self.add_user(name, &role).await
    }

    async fn role_of(&self, token: &str) -> String {
        self.check(token, "").await.is(200).text("role")
    }

    async fn assert_status(&self, resource: &str, reason: &str, words: &str) {
        let status = self.status(resource).await;
        assert!(status["reason"] == reason && status["message"].as_str().unwrap().contains(words), "{status}");
    }
}

fn tenant_resource(name: &str, admin: &str, mut spec: Value) -> String {
    (spec["namespace"], spec["admin"]) = (name.into(), json!({ "email": admin }));
    json!({ "apiVersion": "tenantry.dev/v1", "kind": "Tenant", "metadata": { "name": name }, "spec": spec }).to_string()
}

/// A resource of `acme` in the namespace `team`.
pub fn in_team(kind: &str, name: &str, spec: Value) -> String {
    resource(kind, "acme", name, spec).replace(r#""namespace":"acme""#, r#""namespace":"team""#)
}
