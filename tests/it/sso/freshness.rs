//! A provider's silent yes is no new proof, and its no cannot be got round.

use super::browser::parameter;
use super::*;
use crate::passkeys;

#[tokio::test]
async fn a_login_is_as_old_as_the_provider_says() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let now = fixture.installation.now_millis() / SECOND;
    for (age, status) in [(15 * 60, 403), (15 * 60 - 1, 200)] {
        fixture.says(json!({ "auth_time": now - age }));
        fixture.post("/v1/auth/mfa/setup", Value::Null).by(&fixture.sso().await).await.is(status);
    }
}

#[tokio::test]
async fn a_wish_for_a_new_login_reaches_the_provider() {
    let (fixture, browser) = (Fixture::oidc(Database::Sqlite).await, Browser::new());
    assert!(!browser.get(fixture.start_url("acme")).await.next().as_str().contains("max_age"));
    let page = browser.get(format!("{}/t/acme/login?prompt=login", fixture.url)).await;
    let start = page.body.split('"').find(|text| text.contains("/corp/start")).unwrap().replace("&#38;", "&");
    let asked = browser.get(page.url.join(&start).unwrap()).await.next();
    assert_eq!([parameter(&asked, "prompt"), parameter(&asked, "max_age")], ["login", "0"]);
    browser.get(fixture.start_url("acme") + "&prompt=none").await.fails(400, "must be login");
}

#[tokio::test]
async fn a_passkey_alone_does_not_stand_in_for_the_provider() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let (device, _) = passkeys::add(&fixture, &fixture.sso().await).await;
    passkeys::alone(&fixture, &device).await.refused(403, "through its provider");
    let step = fixture.exchange(&fixture.attempt().await).await.text("mfa_token");
    assert_eq!(passkeys::as_step(&fixture, &device, &step).await["status"], "ok");
}

#[tokio::test]
async fn unlinking_ends_a_login_that_is_under_way() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let (ann, owner) = (fixture.sso().await, fixture.owner("acme").await);
    let (_, codes) = fixture.enrol_totp(&ann).await;
    let step = fixture.exchange(&fixture.attempt().await).await.text("mfa_token");
    let links = format!("{ACME}/users/{}/identities", ann.user_id);
    fixture
        .delete(&format!("{links}/{}", fixture.get(&links).by(&owner).await.text("items/0/id")))
        .by(&owner)
        .await
        .is(204);
    fixture.verify_mfa(&step, &codes[0]).await.refused(401, "login_expired");
}
