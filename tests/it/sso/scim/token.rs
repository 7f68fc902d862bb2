//! A SCIM token changes only on request.

use super::*;

on_both_databases!(a_declared_token_lasts_until_it_is_rotated, a_runtime_token_is_shown_once);

async fn a_declared_token_lasts_until_it_is_rotated(database: Database) {
    let (fixture, on) =
        (Fixture::of(TestEnv::setup(database).restorable()).await, json!({ "scim": { "enabled": true } }));
    fixture.configure(on.clone()).await;
    let first = fixture.scim().await;
    first.user(ANN).await;
    fixture.advance(400 * DAY);
    fixture.configure(overlaid(on.clone(), &json!({ "displayName": "Renamed" }))).await;
    std::fs::remove_dir_all(fixture.dir.path().join("secrets/acme/corp-scim")).unwrap();
    fixture.restart_operator().await;
    assert_eq!(fixture.scim().await.token, first.token);
    assert!(!fixture.status(CORP).await.to_string().contains(&first.token));

    fixture.configure(overlaid(on.clone(), &json!({ "enabled": false }))).await;
    fails(first.get("Users").await, 403, "", "turned off");
    fixture.configure(on).await;
    assert_eq!(first.get("Users").await.is(200)["totalResults"], 1);

    fixture.back_up();
    fixture
        .replace(
            r#""metadata":{"name":"corp","#,
            r#""metadata":{"annotations":{"tenantry.dev/rotate":"1"},"name":"corp","#,
        )
        .await;
    let second = fixture.scim().await;
    first.get("Users").await.is(401);
    second.get("Users").await.is(200);

    // A restore does not bring back a token that was rotated since.
    let restored = fixture.restore().await;
    let at_restored = |scim: &Scim| restored.get(&format!("{}/Users", scim.base)).by(&scim.token);
    at_restored(&first).await.is(401);
    fixture.restart_operator().await;
    at_restored(&first).await.is(401);
    at_restored(&second).await.is(200);
}

async fn a_runtime_token_is_shown_once(database: Database) {
    let fixture = Fixture::bare(database).await;
    let (owner, settings) = (fixture.owner("acme").await, fixture.settings(json!({ "scim": { "enabled": true } })));
    let save = async || fixture.put(RUNTIME, settings.clone()).by(&owner).await.is(200);
    let first = Scim::runtime(&fixture, &save().await);
    first.user(ANN).await;
    for shown in
        [save().await, fixture.get(RUNTIME).by(&owner).await, fixture.get(&format!("{ACME}/audit")).by(&owner).await]
    {
        assert!(!shown.is(200).body.contains(&first.token));
    }
    assert_eq!(fixture.audited(&owner, "user.created").await.item("actor", "scim:corp")["detail"]["email"], ANN);

    let second =
        Scim::runtime(&fixture, &fixture.post(&format!("{RUNTIME}/scim-token"), Value::Null).by(&owner).await.is(200));
    first.get("Users").await.is(401);
    assert_eq!(second.get("Users").await["totalResults"], 1);

    fixture.put(RUNTIME, fixture.settings(json!({}))).by(&owner).await.is(200);
    let third = Scim::runtime(&fixture, &save().await);
    second.get("Users").await.is(401);

    fixture.delete(RUNTIME).by(&owner).await.is(204);
    let fourth = Scim::runtime(&fixture, &save().await);
    third.get("Users").await.is(401);
    assert_eq!(fourth.get("Users").await["totalResults"], 0);
}
