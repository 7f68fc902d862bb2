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

    /// Declares a user of `acme` whose only role has this rank and these permissions.
    pub async fn add_user_with(&self, name: &str, rank: i64, permissions: &[&str]) -> Session {
        let role = format!("{name}-role");
        self.declare(&resource("TenantRole", "acme", &role, json!({ "rank": rank, "permissions": permissions }))).await;
        self.add_user(name, &role).await
    }
}

/// A resource of `acme` in the namespace `team`.
pub fn in_team(kind: &str, name: &str, spec: Value) -> String {
    resource(kind, "acme", name, spec).replace(r#""namespace":"acme""#, r#""namespace":"team""#)
}
