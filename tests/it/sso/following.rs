//! An account that a provider made follows it.

use super::*;

on_both_databases!(the_email_address_the_names_and_the_picture_follow);

impl Fixture {
    async fn me_after(&self, changes: Value) -> Value {
        self.says(changes);
        self.get("/v1/auth/me").by(&self.sso().await).await.is(200).json
    }
}

async fn the_email_address_the_names_and_the_picture_follow(database: Database) {
    let fixture = Fixture::oidc(database).await;
    let fields =
        |me: &Value| json!([me["email"], me["display_name"], me["family_name"], me["photo_url"], me["username"]]);
    let first = fixture
        .me_after(json!({ "family_name": "Berg", "picture": "https://img.example/1", "preferred_username": "Ann" }))
        .await;
    assert_eq!(fields(&first), json!([ANN, "Céline", "Berg", "https://img.example/1", "ann"]));
    let married = json!({ "email": "lenz@corp.example", "name": "Ann Lenz", "family_name": "Lenz", "picture": "https://img.example/2", "preferred_username": "root" });
    let second = fixture.me_after(married).await;
    assert_eq!(
        (fields(&second), &second["id"]),
        (json!(["lenz@corp.example", "Ann Lenz", "Lenz", "https://img.example/2", "ann"]), &first["id"])
    );

    // What the person has chosen stays.
    fixture
        .patch("/v1/auth/me", json!({ "display_name": "Annie", "photo_url": "" }))
        .by(&fixture.sso().await)
        .await
        .is(200);
    let third = fixture.me_after(json!({ "picture": "https://img.example/3" })).await;
    assert_eq!(fields(&third), json!([ANN, "Annie", "Lenz", null, "ann"]));
}

#[tokio::test]
async fn nobody_gets_an_unverified_or_anothers_email_address_or_username() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    for username in ["ada", "ceo@acme.example"] {
        assert_eq!(fixture.me_after(json!({ "preferred_username": username })).await["username"], Value::Null);
    }
    assert_eq!(fixture.me_after(json!({ "email": "ceo@acme.example", "email_verified": false })).await["email"], ANN);
    assert_eq!(fixture.me_after(json!({ "email": ADA })).await["email"], ANN);
    let events = fixture.audited(&fixture.owner("acme").await, "user.updated").await;
    assert_eq!([events.text("items/0/outcome"), events.text("items/0/detail/email")], ["failure", ADA]);
}

#[tokio::test]
async fn an_account_that_was_linked_or_is_declared_does_not_follow() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let bob = fixture.create_user(&fixture.owner("acme").await, "bob", "member").await;
    fixture.says(json!({ "sub": "bob-1" }));
    assert!(fixture.link(&bob).await.status < 300);
    assert_eq!(fixture.me_after(json!({ "sub": "bob-1" })).await["email"], "bob@acme.example");

    let ann = fixture.me_after(json!({})).await;
    fixture
        .declare(&resource(
            "TenantUser",
            "acme",
            "ann",
            json!({ "email": ANN, "id": ann["id"], "password": { "none": true } }),
        ))
        .await;
    assert_eq!(fixture.me_after(json!({ "email": "lenz@corp.example" })).await["email"], ANN);
}

#[tokio::test]
async fn a_changing_email_address_collects_no_grants_and_makes_no_owner() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let oidc = json!({ "issuer": fixture.provider.url, "clientID": CLIENT_ID, "clientSecret": CLIENT_SECRET });
    let owner = fixture.owner("acme").await;
    assert!(
        fixture.put(&format!("{ACME}/sso/corp"), json!({ "oidc": oidc, "provisioning": {} })).by(&owner).await.status
            < 300
    );
    for (role, email) in
        [("admin", "it@corp.example"), ("viewer", "intern@corp.example"), ("owner", "cto@corp.example")]
    {
        fixture.declare(&binding("acme", role, "User", email)).await;
    }
    // A new email address that nothing names changes nothing else.
    for (email, role) in
        [(ANN, "member"), ("it@corp.example", "admin"), (ANN, "admin"), ("intern@corp.example", "viewer")]
    {
        assert_eq!(fixture.me_after(json!({ "email": email })).await["role"], role, "{email}");
    }
    fixture.says(json!({ "email": "cto@corp.example" }));
    fixture.attempt().await.fails(403, "owns the tenant");
    assert_eq!(fixture.me_after(json!({})).await["role"], "viewer");
}
