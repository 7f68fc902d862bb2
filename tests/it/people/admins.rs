//! Inviting, creating, finding and deleting people.

use serde_json::{Value, json};

use crate::harness::*;
use crate::pages::browser::Browser;

on_both_databases!(
    a_managed_invitation_makes_the_tenants_own_account,
    an_admin_deletes_a_runtime_account,
    a_lockout_shows_and_is_found_by_address,
    own_keys_need_the_minimum_role
);

async fn a_managed_invitation_makes_the_tenants_own_account(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    env.set_on_acme("branding", json!({ "name": "Acme <ID>", "color": "#0f766e" })).await;
    env.set_policy(json!({ "appURL": "https://app.example/start", "password": { "minLength": 20 } })).await;
    let (admin, email) = (env.add_user("amy", "admin").await, "bo@acme.example");
    env.put(&format!("{ACME}/notifications"), json!({ "new_users": true })).by(&admin).await.is(200);
    let invite =
        |by: &str| env.post(&format!("{ACME}/invitations"), json!({ "email": email, "account": "managed" })).by(by);
    env.declare(&resource("APIKey", "acme", "inviter", json!({ "scopes": ["iam.members"] }))).await;
    invite(&env.secret("acme", "inviter", "API_KEY").await).await.refused(403, "iam.users:write");
    invite(&admin).await.is(201);

    let mail = env.mail_to(email).await;
    assert!(mail.text.contains("amy@acme.example") && mail.html.contains(mail.link()), "{mail:?}");
    assert!(mail.html.contains("#0f766e") && mail.html.contains("Acme &#60;ID&#62;"), "{mail:?}");
    let (link, mut browser) = (format!("/invitation?token={}", mail.token()), Browser::new(&env));
    browser.submit(&link, &[("password", NEW_PASSWORD)]).await.is(400);
    let joined = browser.submit(&link, &[("password", PASSWORD)]).await;
    assert_eq!(browser.get(joined.header("location")).await.header("location"), "https://app.example/start");
    assert!(env.get(joined.header("location")).await.header("location").starts_with("/t/acme/login"));
    assert_eq!(browser.get("/v1/auth/me").await["personal"], false);
    assert!(env.mail_to("amy@acme.example").await.text.contains(email));
}

async fn an_admin_deletes_a_runtime_account(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, admin) = (env.owner("acme").await, env.add_user("amy", "admin").await);
    let (bo, peer) = (env.create_user(&owner, "bo", "viewer").await, env.create_user(&owner, "peer", "admin").await);
    let delete = |who: &Session, by: &str| env.delete(&format!("{ACME}/users/{}", who.user_id)).by(by);
    delete(&peer, &admin).await.refused(403, "higher rank");
    delete(&env.ada().await, &owner).await.refused(409, "TenantUser/acme/ada");
    delete(&env.add_personal(&owner, PAT, "viewer").await, &owner).await.is(403);
    delete(&bo, &env.add_tenant("globex").await).await.is(403);

    assert_eq!(env.get(&format!("{ACME}/users/{}/sessions", bo.user_id)).by(&admin).await.each("id"), [&*bo.id]);
    delete(&bo, &admin).await.is(204);
    env.check(&bo, "").await.is(401);
    env.get(&format!("{ACME}/users/{}", bo.user_id)).by(&admin).await.is(404);
    let history = env.get(&format!("{ACME}/audit?user={}&action=user.*", bo.user_id)).by(&owner).await;
    assert_eq!(history.each("action"), ["user.deleted", "user.created"]);
    assert!(!env.get(&format!("{ACME}/audit?limit=1000")).by(&owner).await.body.contains("bo@"));
}

async fn a_lockout_shows_and_is_found_by_address(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada, stranger) = (env.owner("acme").await, env.ada().await, env.add_tenant("globex").await);
    for _ in 0..5 {
        env.try_login(ADA, NEW_PASSWORD, "acme").from("192.0.2.7").await.is(401);
    }
    let user = format!("{ACME}/users/{}", ada.user_id);
    assert!(env.get(&user).by(&owner).await["locked_until"].is_string());
    for (address, count) in [(ADA, 1), ("192.0.2.7", 1), ("192.0.2.70", 0), ("92.0.2.7", 0), ("grace@acme.example", 0)]
    {
        assert_eq!(
            env.get(&format!("{ACME}/locks?address={address}")).by(&owner).await.each("email"),
            vec![ADA; count],
            "{address}"
        );
    }
    assert!(env.get("/v1/tenants/globex/locks").by(&stranger).await.each("email").is_empty());
    assert!(env.post(&format!("{user}/unlock"), Value::Null).by(&owner).await.is(200)["locked_until"].is_null());
    env.ada().await;
}

async fn own_keys_need_the_minimum_role(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    let bo = env.create_user(&owner, "bo", "operator").await;
    let create = |by: &str| env.post("/v1/auth/api-keys", json!({ "name": "own", "scopes": ["devices"] })).by(by);
    env.set_policy(json!({ "apiKeys": { "minimumRole": "operator" } })).await;
    create(&ada).await.refused(403, "the role operator");
    assert_eq!(create(&bo).await.is(201)["permissions"], json!(["devices"]));
    env.patch(&format!("{ACME}/members/{}", bo.user_id), json!({ "role": "viewer" })).by(&owner).await.is(200);
    assert_eq!(env.get("/v1/auth/api-keys").by(&bo).await.each("permissions"), [json!(["devices:read"])]);
}

#[tokio::test]
async fn a_user_is_created_without_an_email_and_with_a_default_key() {
    let env = TestEnv::setup(Database::Sqlite).with_mail().start().await;
    env.set_policy(json!({ "apiKeys": { "defaultUserKey": true } })).await;
    let owner = env.owner("acme").await;
    env.new_mail().await;
    let created = env
        .post(&format!("{ACME}/users"), json!({ "email": "bo@acme.example", "send_welcome_email": false }))
        .by(&owner)
        .await
        .is(201);
    assert!(env.new_mail().await.is_empty());
    assert_eq!(
        env.get(&format!("{ACME}/api-keys")).by(&owner).await.item("user_id", &created.text("id"))["is_default"],
        true
    );
    env.first_login("acme", "bo@acme.example", &created.text("temporary_password")).await;
    env.advance(MINUTE);
    let edited =
        env.patch(&format!("{ACME}/users/{}", created.text("id")), json!({ "given_name": "Bo" })).by(&owner).await;
    assert_eq!([&created["updated_at"], &edited["updated_at"]], ["2030-01-15T12:00:00Z", "2030-01-15T12:01:00Z"]);
}

#[tokio::test]
async fn with_no_platform_the_owner_of_default_admits_a_colleague() {
    let env =
        TestEnv::setup(Database::Sqlite).flags(&["--registration=approval", "--first-user-owns-default"]).start().await;
    env.register("founder@home.example").await.is(201);
    let founder = env.login("founder@home.example", None).await;
    let add = |tenant: &str, email: &str, by: &str| {
        env.post(&format!("/v1/tenants/{tenant}/members"), json!({ "email": email })).by(by)
    };
    for email in [PAT, "later@home.example"] {
        env.register(email).await.is(202);
    }
    add("acme", PAT, &env.owner("acme").await).await.is(404);
    add("default", PAT, &founder).await.is(201);
    env.login(PAT, "default").await;
    env.add_tenant("platform").await;
    add("default", "later@home.example", &founder).await.is(404);
}
