//! The people of the quickstart and more like them, and what they often do.

use std::process::Command;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};

use super::{Call, Reply, Server, TestEnv};
use crate::support::process::{output, tool};

pub const ADA: &str = "ada@acme.example";
pub const ACME: &str = "/v1/tenants/acme";
/// Ada's, and that of everyone whom the tests declare or register.
pub const PASSWORD: &str = "Sample-only-7-tulips";
pub const NEW_PASSWORD: &str = "Another-8-daffodils";

#[derive(Clone)]
pub struct Session {
    pub id: String,
    pub user_id: String,
    pub token: String,
    pub refresh_token: String,
}

impl Session {
    #[track_caller]
    pub fn of(reply: Reply) -> Self {
        let (token, refresh_token, user_id) =
            (reply.text("access_token"), reply.text("refresh_token"), reply.text("user/id"));
        Self { id: claims(&token)["sid"].as_str().unwrap().to_owned(), user_id, token, refresh_token }
    }
}

/// So that a session can be given wherever its access token is wanted.
impl std::ops::Deref for Session {
    type Target = str;

    fn deref(&self) -> &str {
        &self.token
    }
}

/// Not verified.
pub fn claims(token: &str) -> Value {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap()).unwrap()
}

/// A resource in the namespace of its tenant.
pub fn resource(kind: &str, tenant: &str, name: &str, mut spec: Value) -> String {
    spec["tenant"] = tenant.into();
    json!({ "apiVersion": "tenantry.dev/v1", "kind": kind, "metadata": { "name": name, "namespace": tenant }, "spec": spec }).to_string()
}

pub fn secret(namespace: &str, name: &str, data: Value) -> String {
    json!({ "apiVersion": "v1", "kind": "Secret", "metadata": { "name": name, "namespace": namespace }, "stringData": data }).to_string()
}

pub fn binding(tenant: &str, role: &str, kind: &str, subject: &str) -> String {
    let name = format!("{role}-{}", subject.replace('@', "."));
    resource(
        "TenantRoleBinding",
        tenant,
        &name,
        json!({ "role": role, "subjects": [{ "kind": kind, "name": subject }] }),
    )
}

impl Server {
    pub fn try_login<'a>(&self, email: &str, password: &str, tenant: impl Into<Option<&'a str>>) -> Call {
        self.post("/v1/auth/login", json!({ "email": email, "password": password, "tenant": tenant.into() }))
    }

    pub async fn login<'a>(&self, email: &str, tenant: impl Into<Option<&'a str>>) -> Session {
        Session::of(self.try_login(email, PASSWORD, tenant).await)
    }

    pub async fn ada(&self) -> Session {
        self.login(ADA, "acme").await
    }

    pub fn refresh(&self, token: &str) -> Call {
        self.post("/v1/auth/refresh", json!({ "refresh_token": token }))
    }

    pub fn check(&self, token: &str, query: &str) -> Call {
        self.get(&format!("/v1/auth/check?{query}")).by(token)
    }

    pub fn register(&self, email: &str) -> Call {
        self.post("/v1/auth/register", json!({ "email": email, "password": PASSWORD }))
    }

    pub fn verify_mfa(&self, token: &str, code: &str) -> Call {
        self.post("/v1/auth/mfa/verify", json!({ "mfa_token": token, "code": code }))
    }
}

impl TestEnv {
    /// The first admin of a declared tenant whose home namespace has its name.
    pub async fn owner(&self, tenant: &str) -> Session {
        let secret = async |key| self.secret(tenant, &format!("{tenant}-admin"), key).await;
        Session::of(self.try_login(&secret("EMAIL").await, &secret("PASSWORD").await, tenant).await)
    }

    /// Declares another tenant, and logs its owner in.
    pub async fn add_tenant(&self, name: &str) -> Session {
        let spec = json!({ "namespace": name, "admin": { "email": format!("root@{name}.example") } });
        self.declare(
            &json!({ "apiVersion": "tenantry.dev/v1", "kind": "Tenant", "metadata": { "name": name }, "spec": spec })
                .to_string(),
        )
        .await;
        self.owner(name).await
    }

    /// Declares `<name>@acme.example` with a role, and logs them in.
    pub async fn add_user(&self, name: &str, role: &str) -> Session {
        let email = format!("{name}@acme.example");
        let spec =
            json!({ "email": email, "password": { "secretRef": { "name": "ada-password", "key": "password" } } });
        self.declare(&format!(
            "{}\n---\n{}",
            resource("TenantUser", "acme", name, spec),
            binding("acme", role, "User", &email)
        ))
        .await;
        self.login(&email, "acme").await
    }

    /// Makes `<name>@acme.example` through the API, takes them through their first password, and logs them in.
    pub async fn create_user(&self, admin: &str, name: &str, role: &str) -> Session {
        let email = format!("{name}@acme.example");
        let created =
            self.post(&format!("{ACME}/users"), json!({ "email": email, "role": role })).by(admin).await.is(201);
        if self.mailpit.is_some() {
            let body = json!({ "token": self.mail_to(&email).await.token(), "new_password": PASSWORD });
            self.post("/v1/auth/password/reset", body).await.is(204);
            return self.login(&email, "acme").await;
        }
        let step = self.try_login(&email, &created.text("temporary_password"), "acme").await.text("step_token");
        Session::of(self.post("/v1/auth/password/change", json!({ "new_password": PASSWORD })).by(&step).await)
    }

    /// Invites an address and returns the token.
    pub async fn invite(&self, admin: &str, tenant: &str, email: &str, role: &str) -> String {
        let sent = self
            .post(&format!("/v1/tenants/{tenant}/invitations"), json!({ "email": email, "role": role }))
            .by(admin)
            .await
            .is(201);
        if self.mailpit.is_some() { self.mail_to(email).await.token().to_owned() } else { sent.text("token") }
    }

    /// Brings a personal account into `acme` by invitation, and logs it in with no tenant named.
    pub async fn add_personal(&self, admin: &str, email: &str, role: &str) -> Session {
        let invitation = self.invite(admin, "acme", email, role).await;
        self.post("/v1/auth/register", json!({ "email": email, "password": PASSWORD, "invitation": invitation }))
            .await
            .is(201);
        self.login(email, None).await
    }

    /// Has a platform admin vouch for a personal account's address.
    pub async fn verify_address_of(&self, person: &Session, platform_admin: &str) {
        self.post(&format!("/v1/accounts/{}/approve", person.user_id), Value::Null).by(platform_admin).await.is(200);
    }

    /// The code that `oathtool` gives, `steps` of 30 seconds from now.
    pub fn totp(&self, secret: &str, steps: i64) -> String {
        let now = format!("--now=@{}", self.installation.now_millis() / 1000 + steps * 30);
        output(Command::new(tool("oathtool")).args(["--totp", "--base32", &now, secret])).trim().to_owned()
    }

    /// Sets up TOTP with the code of the step before, and returns the secret and the backup codes.
    pub async fn enrol_totp(&self, token: &str) -> (String, Vec<String>) {
        let secret = self.post("/v1/auth/mfa/setup", Value::Null).by(token).await.text("secret");
        let done =
            self.post("/v1/auth/mfa/verify-setup", json!({ "code": self.totp(&secret, -1) })).by(token).await.is(200);
        (secret, serde_json::from_value(done["backup_codes"].clone()).unwrap())
    }

    /// The events of `acme` with this action, newest first.
    pub async fn audited(&self, reader: &str, action: &str) -> Reply {
        self.get(&format!("{ACME}/audit?action={action}")).by(reader).await.is(200)
    }
}

/// Sends all at once, and counts the answers by status.
pub async fn race(calls: impl IntoIterator<Item = Call>) -> (Vec<(u16, usize)>, Vec<Reply>) {
    let replies = futures::future::join_all(calls.into_iter().map(Call::into_future)).await;
    let mut counts = std::collections::BTreeMap::new();
    for reply in &replies {
        *counts.entry(reply.status).or_default() += 1;
    }
    (counts.into_iter().collect(), replies)
}
