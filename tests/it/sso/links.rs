//! Linking and unlinking.

use super::*;

const IDENTITIES: &str = "/v1/auth/sso/identities";

on_both_databases!(a_person_links_logs_in_and_unlinks);

async fn a_person_links_logs_in_and_unlinks(database: Database) {
    let fixture = Fixture::bare(database).await;
    fixture.configure(json!({ "provisioning": overlaid(mappings(), &json!({ "createAccounts": false })) })).await;
    let (ada, bob) = (fixture.ada().await, fixture.add_user("bob", "member").await);
    fixture.attempt().await.fails(403, "link corp to your account");
    let id = fixture.link(&ada).await.is(201).text("id");
    assert_eq!(fixture.sso().await.user_id, ada.user_id);
    fixture.check(&ada, "permission=iam.audit:read").await.is(200);
    fixture.link(&bob).await.refused(409, "linked to another account");

    fixture.delete(&format!("{IDENTITIES}/{id}")).by(&bob).await.is(404);
    fixture.delete(&format!("{IDENTITIES}/{id}")).by(&ada).await.is(204);
    fixture.check(&ada, "permission=iam.audit:read").await.is(403);
    assert_eq!(fixture.get(IDENTITIES).by(&ada).await.each("id"), [""; 0]);
    fixture.attempt().await.fails(403, "No account");
}

#[tokio::test]
async fn a_link_is_finished_only_by_the_session_that_began_it() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let (ada, bob) = (fixture.ada().await, fixture.add_user("bob", "member").await);
    let begin = |to: &str| fixture.post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": to })).by(&bob);
    let arrive = async || Browser::new().open(begin(APP).await.text("url")).await;
    fixture.post(IDENTITIES, json!({ "code": arrive().await.code() })).by(&ada).await.refused(400, "another session");
    fixture.exchange(&arrive().await).await.is(401);
    begin("https://evil.invalid/").await.refused(400, "ssoRedirectURIs");
    assert!(fixture.sql("SELECT id FROM sso_identities").await.is_empty());
    fixture.post(IDENTITIES, json!({ "code": fixture.attempt().await.code() })).by(&ada).await.is(400);
}

#[tokio::test]
async fn a_link_needs_a_fresh_full_login_and_an_address_within_the_domains() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let begin = |session: &Session| {
        fixture.post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP })).by(session)
    };
    fixture.configure(json!({ "domains": ["acme.example"] })).await;
    let (ada, bob) = (fixture.ada().await, fixture.add_user("bob", "member").await);
    fixture.link(&ada).await.refused(403, "none of the domains");

    fixture.advance(10 * MINUTE);
    let bob = Session::of(fixture.refresh(&bob.refresh_token).await);
    begin(&bob).await.is(200);
    fixture.advance(5 * MINUTE);
    begin(&bob).await.refused(403, "last 15 minutes");
}

#[tokio::test]
async fn a_login_does_not_begin_in_an_image_or_a_frame() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let start = || fixture.get(&format!("/v1/auth/sso/acme/corp/start?return_to={APP}&code_challenge={CHALLENGE}"));
    start().header("sec-fetch-dest", "image").await.is(403);
    start().header("sec-fetch-dest", "document").await.is(303);
}

#[tokio::test]
async fn the_only_way_in_is_unlinked_by_an_administrator_alone() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let (ann, admin, owner) =
        (fixture.sso().await, fixture.add_user("boss", "admin").await, fixture.owner("acme").await);
    let of = |session: &Session| format!("{ACME}/users/{}/identities", session.user_id);
    let id = fixture.get(&of(&ann)).by(&admin).await.text("items/0/id");
    fixture.delete(&format!("{IDENTITIES}/{id}")).by(&ann).await.refused(409, "only way to log in");
    fixture.delete(&format!("{}/{id}", of(&ann))).by(&admin).await.is(204);
    fixture.check(&ann, "").await.is(401);

    let owners = fixture.link(&owner).await.text("id");
    fixture.delete(&format!("{}/{owners}", of(&owner))).by(&admin).await.refused(403, "higher rank");
    fixture.delete(&format!("{}/{owners}", of(&ann))).by(&admin).await.is(404);
    fixture
        .get(&of(&fixture.add_personal(&owner, "pat@home.example", "member").await))
        .by(&owner)
        .await
        .refused(403, "personal account");
}

#[tokio::test]
async fn a_link_needs_the_second_factor() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let (earlier, ada) = (fixture.ada().await, fixture.ada().await);
    fixture.enrol_totp(&ada).await;
    let begin = fixture.post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP }));
    begin.by(&earlier).await.refused(403, "mfa_required");
    fixture.link(&ada).await.is(201);
}
