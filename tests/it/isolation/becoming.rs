//! Nobody gains, by a chain of steps, what they could not be given directly.

use super::*;
use crate::pages::Browser;

on_both_databases!(
    a_key_gives_no_person_a_permission_to_administer,
    what_could_take_or_lock_the_owners_account_is_the_owners_to_set,
    stored_credentials_are_erased_when_an_admin_could_log_in,
    without_mail_the_page_says_that_credentials_were_erased,
    a_lower_rank_ends_no_key_or_invitation_of_a_higher,
    an_owner_only_lowers_the_platforms_quotas,
);

async fn a_key_gives_no_person_a_permission_to_administer(database: Database) {
    let env = TestEnv::start(database).await;
    let (key, owner) = (env.secret("acme", "acme-admin", "API_KEY").await, env.owner("acme").await);
    let at = |path: &str| format!("{ACME}/{path}");
    let role = |permissions: &[&str]| json!({ "rank": 299, "permissions": permissions });
    env.put(&at("roles/all"), role(&["iam.*"])).by(&key).await.is(200);
    env.put(&at("roles/mild"), role(&["devices", "iam.*:read"])).by(&key).await.is(200);
    env.post(&at("groups"), json!({ "name": "all", "permissions": ["iam.users"] })).by(&key).await.is(201);
    for name in ["mild", "bound"] {
        env.post(&at("groups"), json!({ "name": name })).by(&key).await.is(201);
    }
    let bob = env.create_user(&key, "bob", "mild").await.user_id;
    env.put(&at(&format!("groups/mild/members/{bob}")), Value::Null).by(&key).await.is(204);
    let invitation = env.invite(&key, "acme", PAT, "mild").await;
    let waiting = [
        binding("acme", "all", "Group", "bound"),
        binding("acme", "all", "User", "new@acme.example"),
        binding("acme", "later", "User", ADA),
    ];
    env.declare(&waiting.join("\n---\n")).await;
    for call in [
        env.post(&at("users"), json!({ "email": "eve@acme.example", "role": "all" })),
        env.post(&at("users"), json!({ "email": "new@acme.example" })),
        env.post(&at("invitations"), json!({ "email": "eve@home.example", "role": "all" })),
        env.patch(&at(&format!("members/{bob}")), json!({ "role": "all" })),
        env.put(&at("roles/mild"), role(&["iam.users:write"])),
        env.put(&at("roles/later"), role(&["iam.users:write"])),
        env.put(&at(&format!("groups/all/members/{bob}")), Value::Null),
        env.put(&at(&format!("groups/bound/members/{bob}")), Value::Null),
        env.patch(&at("groups/mild"), json!({ "permissions": ["iam.*"] })),
    ] {
        call.by(&key).await.refused(403, "An API key gives no person");
    }
    env.put(&at("roles/mild"), role(&["iam.users:write"])).by(&owner).await.is(200);
    env.post("/v1/auth/register", json!({ "email": PAT, "password": PASSWORD, "invitation": invitation }))
        .await
        .is(400);
}

async fn what_could_take_or_lock_the_owners_account_is_the_owners_to_set(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.runtime_tenant(&env.add_tenant("platform").await, "globex").await;
    let made = env.post("/v1/tenants/globex/users", json!({ "email": PAT, "role": "admin" })).by(&owner).await;
    let admin = env.first_login("globex", PAT, &made.text("temporary_password")).await;
    let set = |policy: &Value| env.put("/v1/tenants/globex/policy", policy.clone());
    for policy in [
        json!({ "ssoRedirectURIs": ["https://admins-own.example/"] }),
        json!({ "lockout": { "maxFailures": 1, "duration": "365d" } }),
        json!({ "allowedCIDRs": ["127.0.0.1"] }),
        json!({ "sessions": { "idleTimeout": "1s" } }),
        json!({ "sessions": { "maxLifetime": "1s" } }),
        json!({ "tokens": { "accessLifetime": "1s" } }),
        json!({ "password": { "blockedTerms": ["a"] } }),
        json!({ "mfa": { "enforced": true, "methods": ["email"] } }),
    ] {
        set(&policy).by(&admin).await.refused(403, "Only an owner changes");
    }
    let mut policy = json!({ "allowedCIDRs": ["127.0.0.1"], "lockout": { "maxFailures": 3 } });
    set(&policy).by(&owner).await.is(200);
    (policy["mfa"], policy["sessions"]) = (json!({ "enforced": true }), json!({ "idleTimeout": "10m" }));
    set(&policy).by(&admin).await.is(200);
}

const TOKEN: &str = "/v1/auth/credentials/tokens/models";

async fn stored_credentials_are_erased_when_an_admin_could_log_in(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let owner = env.owner("acme").await;
    let (bob, ada) = (env.create_user(&owner, "bob", "member").await, env.ada().await);
    let kept = async || env.sql("SELECT account_id FROM stored_credentials").await.len();
    let store = async |token: &str| env.put(TOKEN, json!({ "value": "sample" })).by(token).await.is(200);
    let told = async |address: &str| {
        env.new_mail()
            .await
            .iter()
            .any(|mail| mail.to == [address] && mail.subject == "Your stored credentials were erased")
    };
    store(&bob).await;
    // A link goes to the person alone.
    env.post(&format!("{ACME}/users/{}/reset-password", bob.user_id), Value::Null).by(&owner).await.is(200);
    assert_eq!(kept().await, 1);
    env.patch(&format!("{ACME}/users/{}", bob.user_id), json!({ "email": "admins@home.example" }))
        .by(&owner)
        .await
        .is(200);
    assert_eq!((kept().await, told("bob@acme.example").await), (0, true));

    // What is stored after that is erased when the new address is used for a reset.
    let reset_by = async |address: &str, password: &str| {
        env.post("/v1/auth/password/forgot", json!({ "email": address, "tenant": "acme" })).await.is(202);
        let link = json!({ "token": env.mail_to(address).await.token(), "new_password": password });
        env.post("/v1/auth/password/reset", link).await.is(204);
    };
    let eve = env.create_user(&owner, "eve", "member").await;
    env.patch(&format!("{ACME}/users/{}", eve.user_id), json!({ "email": "second@home.example" }))
        .by(&owner)
        .await
        .is(200);
    store(&eve).await;
    reset_by("second@home.example", NEW_PASSWORD).await;
    assert_eq!(kept().await, 0);
    store(&Session::of(env.try_login("second@home.example", NEW_PASSWORD, "acme").await)).await;
    reset_by("second@home.example", "Third-9-crocuses").await;
    assert_eq!(kept().await, 1);
    env.sql("DELETE FROM stored_credentials").await;

    let change = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    env.post("/v1/auth/password/change", change).by(&ada).await.is(204);
    store(&ada).await;
    env.post(&format!("{ACME}/users/{}/reset-password", ada.user_id), Value::Null).by(&owner).await.is(200);
    env.replace("key: password}", "key: password}\n    mode: Enforced").await;
    assert_eq!((kept().await, told(ADA).await), (0, true));
    store(&env.ada().await).await;
    env.replace("  email: ada@acme.example", "  email: admins@acme.example").await;
    assert_eq!((kept().await, told(ADA).await), (0, true));
}

async fn without_mail_the_page_says_that_credentials_were_erased(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    env.put(TOKEN, json!({ "value": "sample" })).by(&ada).await.is(200);
    let reset = env.post(&format!("{ACME}/users/{}/reset-password", ada.user_id), Value::Null).by(&owner).await;
    let step = env.try_login(ADA, &reset.text("temporary_password"), "acme").await.text("step_token");
    let as_ada =
        Session::of(env.post("/v1/auth/password/change", json!({ "new_password": NEW_PASSWORD })).by(&step).await);
    env.get(&format!("{TOKEN}/value")).by(&as_ada).await.is(404);
    let mut browser = Browser::new(&env);
    browser.submit("/t/acme/login", &[("do", "login"), ("email", ADA), ("password", NEW_PASSWORD)]).await.is(303);
    assert!(browser.get("/account/credentials").await.body.contains("What you had stored was erased"));

    // The operator's notices do not wait for a mail server that is not there.
    env.replace("  email: ada@acme.example", "  email: lovelace@acme.example").await;
    assert_eq!(env.sql("SELECT id FROM outbox").await.len(), 1);
    env.replica.clean_up().await.unwrap();
    assert_eq!(env.sql("SELECT id FROM outbox").await.len(), 0);
}

async fn a_lower_rank_ends_no_key_or_invitation_of_a_higher(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, eve) = (env.owner("acme").await, env.add_user_with("eve", 1, &["iam.apikeys", "iam.members"]).await);
    let own_key =
        async |token: &str| env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(token).await.text("id");
    let listed = env.get(&format!("{ACME}/api-keys")).by(&owner).await;
    let declared = ["admin", "ingest"].map(|name| listed.item("name", name)["id"].as_str().unwrap().to_owned());
    for id in declared.into_iter().chain([own_key(&owner).await]) {
        env.delete(&format!("{ACME}/api-keys/{id}")).by(&eve).await.refused(403, "rank");
        env.post(&format!("{ACME}/api-keys/{id}/rotate"), Value::Null).by(&eve).await.refused(403, "rank");
    }
    env.delete(&format!("{ACME}/api-keys/{}", own_key(&env.ada().await).await)).by(&eve).await.is(204);
    let invited = env.post(&format!("{ACME}/invitations"), json!({ "email": PAT, "role": "admin" })).by(&owner).await;
    env.delete(&format!("{ACME}/invitations/{}", invited.text("id"))).by(&eve).await.refused(403, "rank");
    env.post(&format!("{ACME}/invitations"), json!({ "email": PAT })).by(&eve).await.refused(403, "rank");
}

async fn an_owner_only_lowers_the_platforms_quotas(database: Database) {
    let env = TestEnv::start(database).await;
    let platform = env.add_tenant("platform").await;
    let owner = env.runtime_tenant(&platform, "globex").await;
    let set = |quotas: Value| env.patch("/v1/tenants/globex", json!({ "quotas": quotas }));
    let calls = |limit: i64, period: &str| json!({ "name": "calls", "limit": limit, "period": period });
    set(json!([calls(100, "monthly")])).by(&platform).await.is(200);
    for quotas in [json!([]), json!([calls(101, "monthly")]), json!([calls(100, "daily")])] {
        set(quotas).by(&owner).await.refused(403, "The platform has limited calls to 100");
    }
    set(json!([calls(50, "monthly"), { "name": "own", "limit": 1 }])).by(&owner).await.is(200);
    set(json!([calls(100, "monthly")])).by(&owner).await.is(200);
    env.patch("/v1/tenants/globex", json!({ "limits": {} })).by(&owner).await.refused(403, "platform admin");
    set(json!([])).by(&platform).await.is(200);
}

#[test]
fn every_example_of_check_names_its_tenant() {
    let mut grep = std::process::Command::new("grep");
    grep.current_dir(env!("CARGO_MANIFEST_DIR")).args(["-r", "auth/check", "README.md", "docs", "examples", "charts"]);
    let found = crate::support::process::output(&mut grep);
    assert!(found.lines().count() >= 3);
    assert_eq!(Vec::from_iter(found.lines().filter(|line| !line.contains("tenant="))), [""; 0]);
}
