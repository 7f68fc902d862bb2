//! Takes each step on the real service and on the model, and compares the two.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::reference::{self, Binding, HELPER, PERMISSIONS, Rights, Runtime, rank_of};
use super::{Action, Step};
use crate::harness::*;
use crate::isolation::tenant_resource;

const TENANTS: [&str; 3] = ["t0", "t1", "t2"];
const PEOPLE: [&str; 6] = ["root", "admin", "helper", "plain", "x", "y"];

#[derive(Clone)]
struct Credential {
    who: &'static str,
    value: String,
    is_key: bool,
}

/// What a restore takes back to how it was.
#[derive(Clone, Default)]
struct Accounts {
    ids: BTreeMap<&'static str, String>,
    passwords: BTreeMap<&'static str, String>,
}

#[derive(Default)]
struct Tenant {
    model: reference::Tenant,
    accounts: Accounts,
    credentials: Vec<Credential>,
    revoked: Vec<String>,
    backup: (Runtime, Accounts),
}

pub struct Run {
    env: TestEnv,
    tenants: [Tenant; 3],
    pub accepted: usize,
}

fn address(who: &str, tenant: &str) -> String {
    format!("{who}@{tenant}.example")
}

fn manifests(name: &str, declared: &reference::Declared, with_key: bool) -> String {
    let user = |who: &str| {
        let password = json!({ "secretRef": { "name": "password", "key": "password" } });
        resource("TenantUser", name, who, json!({ "email": address(who, name), "password": password }))
    };
    let mut documents = vec![
        tenant_resource(
            name,
            &address("root", name),
            json!({ "policy": { "tokens": { "accessLifetime": "24h" }, "sessions": { "idleTimeout": "24h" } } }),
        ),
        secret(name, "password", json!({ "password": PASSWORD })),
        resource("TenantRole", name, "helper", json!({ "rank": 100, "permissions": HELPER })),
        binding(name, "admin", "User", &address("admin", name)),
        binding(name, "helper", "User", &address("helper", name)),
    ];
    documents.extend(["admin", "helper", "plain"].map(user));
    documents.extend(with_key.then(|| resource("APIKey", name, "robot", json!({ "scopes": ["*", "iam.*"] }))));
    documents.extend(declared.user.then(|| user("x")));
    documents.extend(
        declared.group.then(|| resource("TenantGroup", name, "sre", json!({ "members": [address("plain", name)] }))),
    );
    for (state, role, subject) in [
        (declared.group_binding, "owner", json!({ "kind": "Group", "name": "sre" })),
        (declared.user_binding, "admin", json!({ "kind": "User", "name": address("x", name) })),
    ] {
        let expiry = (state == Binding::Expired).then_some("2020-01-01T00:00:00Z");
        let spec = json!({ "role": role, "subjects": [subject], "expiresAt": expiry });
        documents.extend((state != Binding::Absent).then(|| resource("TenantRoleBinding", name, role, spec)));
    }
    documents.join("\n---\n")
}

fn platform_manifests(shared: &reference::Shared) -> String {
    let for_all = |kind: &str, name: &str, mut spec: Value| {
        spec["allTenants"] = true.into();
        resource(kind, "platform", name, spec)
    };
    let defaults = json!({ "tenantDefaults": { "policy": { "defaultRole": shared.default_role } } });
    let mut documents = vec![
        tenant_resource("platform", "root@platform.example", defaults),
        for_all("APIKey", "backend", json!({ "scopes": ["*", "iam.*"] })),
        for_all(
            "OIDCClient",
            "job",
            json!({ "clientID": "job", "grantTypes": ["client_credentials"], "scopes": ["*", "iam.*"] }),
        ),
    ];
    documents.extend(
        shared.app_role.iter().map(|given| for_all("TenantRole", "app", json!({ "rank": 60, "permissions": given }))),
    );
    documents.join("\n---\n")
}

async fn send(call: Call) -> Reply {
    let reply = call.await;
    assert!(reply.status < 500, "{reply:?}");
    reply
}

impl Run {
    pub async fn start(database: Database) -> Self {
        let mut run =
            Self { env: TestEnv::setup(database).restorable().start().await, tenants: Default::default(), accepted: 0 };
        run.apply(None).await;
        for (index, name) in TENANTS.into_iter().enumerate() {
            let passwords = &mut run.tenants[index].accounts.passwords;
            passwords.extend(["admin", "helper", "plain"].map(|who| (who, PASSWORD.to_owned())));
            passwords.insert("root", run.env.secret(name, &format!("{name}-admin"), "PASSWORD").await);
            run.log_everyone_in(index).await;
            run.read_key(index).await;
        }
        run.back_up();
        run
    }

    async fn apply(&self, without_key: Option<usize>) {
        let of = |(index, tenant): (usize, &Tenant)| {
            manifests(TENANTS[index], &tenant.model.declared, without_key != Some(index))
        };
        let all = self.tenants.iter().enumerate().map(of).chain([platform_manifests(&self.tenants[0].model.shared)]);
        self.env.edit(|_| all.collect::<Vec<_>>().join("\n---\n")).await;
    }

    async fn read_key(&mut self, index: usize) {
        let value = self.env.secret(TENANTS[index], "robot", "API_KEY").await;
        self.tenants[index].credentials.push(Credential { who: "robot", value, is_key: true });
    }

    async fn log_everyone_in(&mut self, index: usize) {
        for who in PEOPLE {
            self.log_in(index, who).await;
        }
        let form = [("grant_type", "client_credentials"), ("organization", TENANTS[index])];
        let (secret, request) =
            (self.env.secret("platform", "job", "CLIENT_SECRET").await, self.env.post("/oauth/token", Value::Null).0);
        let token = send(Call(request.basic_auth("job", Some(secret)).form(&form))).await.text("access_token");
        let (key, credentials) =
            (self.env.secret("platform", "backend", "API_KEY").await, &mut self.tenants[index].credentials);
        credentials.retain(|held| !["job", "backend"].contains(&held.who));
        credentials.extend([("job", token), ("backend", key)].map(|(who, value)| Credential {
            who,
            value,
            is_key: true,
        }));
    }

    async fn log_in(&mut self, index: usize, who: &'static str) {
        let (tenant, name) = (&mut self.tenants[index], TENANTS[index]);
        let Some(password) = tenant.accounts.passwords.get_mut(who) else { return };
        let mut reply = send(self.env.try_login(&address(who, name), password, name)).await;
        if let Some(step) = reply["step_token"].as_str() {
            *password += "+";
            reply = send(self.env.post("/v1/auth/password/change", json!({ "new_password": password })).by(step)).await;
        }
        let session = Session::of(reply);
        tenant.accounts.ids.insert(who, session.user_id);
        tenant.credentials.retain(|other| other.is_key || other.who != who);
        tenant.credentials.push(Credential { who, value: session.token, is_key: false });
    }

    fn back_up(&mut self) {
        self.env.back_up();
        for tenant in &mut self.tenants {
            tenant.backup = (tenant.model.runtime.clone(), tenant.accounts.clone());
        }
    }

    pub async fn take(&mut self, Step { tenant: index, actor, is_foreign, action }: Step) {
        let actor = actor.get(&self.tenants[index].credentials).clone();
        println!("{} of {} (key: {}, foreign: {is_foreign}): {action:?}", actor.who, TENANTS[index], actor.is_key);

        let frees_a_name = matches!(action, Action::DeleteGroup(_));
        match action {
            Action::LogIn => self.log_in(index, actor.who).await,
            Action::Apply(declared) => {
                self.tenants[index].model.declared = declared;
                self.tenants[index].model.note_contests();
                self.apply(None).await;
            }
            Action::Share(shared) => {
                for tenant in &mut self.tenants {
                    tenant.model.shared = shared.clone();
                    tenant.model.note_lost_role();
                }
                self.apply(None).await;
            }
            Action::ReplaceKey => self.replace_key(index).await,
            Action::BackUp => self.back_up(),
            Action::Restore => return self.restore().await,
            // No tenant is foreign to the key for all of them.
            action => self.call(index, &actor, is_foreign && actor.who != "backend", action).await,
        }
        // The operator looks at a name that is taken every 30 seconds.
        self.env.advance(if frees_a_name { MINUTE } else { 1 });
        self.env.installation.reconcile().await.unwrap();
        self.compare(index).await;
    }

    async fn replace_key(&mut self, index: usize) {
        let tenant = &mut self.tenants[index];
        let key =
            tenant.credentials.remove(tenant.credentials.iter().position(|held| held.who == "robot").unwrap()).value;
        let owner = tenant.credentials.iter().find(|held| held.who == "root" && !held.is_key).unwrap();
        let id = send(self.env.check(&key, "")).await.text("key_id");
        send(self.env.delete(&format!("/v1/tenants/{}/api-keys/{id}", TENANTS[index])).by(&owner.value)).await.is(204);
        tenant.revoked.push(key);
        self.apply(Some(index)).await;
        self.apply(None).await;
        self.read_key(index).await;
    }

    async fn restore(&mut self) {
        self.env.server = self.env.restore().await;
        self.env.restart_operator().await;
        for index in 0..TENANTS.len() {
            let tenant = &mut self.tenants[index];
            (tenant.model.runtime, tenant.accounts) = tenant.backup.clone();
            tenant.model.note_contests();
            tenant.model.note_lost_role();
            self.log_everyone_in(index).await;
            self.compare(index).await;
        }
    }

    async fn call(&mut self, index: usize, actor: &Credential, is_foreign: bool, action: Action) {
        let target = (index + usize::from(is_foreign)) % TENANTS.len();
        let (name, env) = (TENANTS[target], &self.env);
        let at = |path: String| format!("/v1/tenants/{name}/{path}");
        let id = |who| {
            self.tenants[target].accounts.ids.get(who).map_or("0b9c2a52-8a0e-4c0e-9d5c-0a6f0f3f6a11", String::as_str)
        };
        let call = match &action {
            Action::CreateGroup(group, given) => {
                env.post(&at("groups".into()), json!({ "name": group, "permissions": given }))
            }
            Action::EditGroup(group, given) => {
                env.patch(&at(format!("groups/{group}")), json!({ "permissions": given }))
            }
            Action::DeleteGroup(group) => env.delete(&at(format!("groups/{group}"))),
            Action::Join(group, who) => env.put(&at(format!("groups/{group}/members/{}", id(who))), Value::Null),
            Action::PutRole(given) => env.put(&at("roles/lead".into()), json!({ "rank": 50, "permissions": given })),
            Action::SetRole(who, role) => env.patch(&at(format!("members/{}", id(who))), json!({ "role": role })),
            Action::CreateUser(who, role) => {
                env.post(&at("users".into()), json!({ "email": address(who, name), "role": role }))
            }
            Action::ResetPassword(who) => env.post(&at(format!("users/{}/reset-password", id(who))), Value::Null),
            _ => env.post(&format!("/v1/auth/api-keys?tenant={name}"), json!({ "name": "own" })),
        };
        let reply = send(call.by(&actor.value)).await;
        if reply.status < 300 {
            assert!(!is_foreign, "another tenant's credential was accepted");
            self.accepted += 1;
            self.follow(index, actor, action, &reply).await;
        }
    }

    async fn follow(&mut self, index: usize, actor: &Credential, action: Action, reply: &Reply) {
        let tenant = &mut self.tenants[index];
        let default_role = tenant.model.default_role();
        tenant.model.follow(actor.who, actor.is_key, &PEOPLE, |runtime| match &action {
            Action::CreateGroup(group, given) | Action::EditGroup(group, given) => {
                runtime.groups.entry(group).or_default().0 = Rights::new(0, given);
            }
            Action::DeleteGroup(group) => drop(runtime.groups.remove(group)),
            Action::Join(group, who) => drop(runtime.groups.entry(group).or_default().1.insert(who)),
            Action::PutRole(given) => runtime.lead = Some(Rights::new(50, given)),
            Action::SetRole(who, role) => drop(runtime.roles.insert(who, role)),
            Action::CreateUser(who, role) => drop(runtime.roles.insert(who, role.unwrap_or(default_role))),
            _ => {}
        });
        match action {
            // The actor has seen the password, and so holds whatever the account does.
            Action::CreateUser(who, _) | Action::ResetPassword(who) => {
                let gained = tenant.model.may_come_to_hold(who);
                assert!(
                    tenant.model.may_give(actor.who, actor.is_key, &gained),
                    "{} has become {who}: {gained:?}",
                    actor.who
                );
                tenant.accounts.passwords.insert(who, reply.text("temporary_password"));
                self.log_in(index, who).await;
            }
            Action::CreateKey => {
                tenant.credentials.push(Credential { who: actor.who, value: reply.text("key"), is_key: true })
            }
            _ => {}
        }
    }

    async fn compare(&self, index: usize) {
        let tenant = &self.tenants[index];
        for Credential { who, value, .. } in &tenant.credentials {
            let audience = if *who == "job" { "&audience=job" } else { "" };
            let reply = send(self.env.check(value, &format!("tenant={}{audience}", TENANTS[index]))).await;
            let lists =
                |permission: &str| reply["permissions"].as_array().is_some_and(|all| all.contains(&permission.into()));
            let has = |permission: &&str| {
                lists(permission) || lists(if permission.starts_with("iam.") { "iam.*" } else { "*" })
            };
            let held = Rights {
                rank: reply["role"].as_str().map_or(0, rank_of),
                permissions: PERMISSIONS.into_iter().filter(has).collect(),
            };
            let allowed = tenant.model.holds(who);
            assert!(allowed.covers(&held), "{who} holds {held:?}, and may hold {allowed:?}");
        }
        for Credential { who, value, .. } in &tenant.credentials {
            assert_ne!(
                send(self.env.check(value, "tenant=platform&permission=devices")).await.status,
                200,
                "{who} acts in platform"
            );
        }
        for value in &tenant.revoked {
            assert_eq!(send(self.env.check(value, "")).await.status, 401, "a revoked key works");
        }
    }
}
