//! From an OIDC client, through Tenantry, to the tenant's provider and back.

use super::browser::parameter;
use super::*;

impl Fixture {
    /// With `corp` as the only way in, and the client `app`.
    async fn required() -> Self {
        let fixture = Self::bare(Database::Sqlite).await;
        fixture.configure(json!({ "required": true })).await;
        fixture
            .declare(&resource("OIDCClient", "acme", "app", json!({ "clientID": "app", "redirectURIs": [APP] })))
            .await;
        fixture
    }

    async fn authorize(&self, browser: &Browser, more: &str) -> ShownPage {
        browser
            .open(format!(
                "{}/t/acme/oauth/authorize?client_id=app&response_type=code&redirect_uri={APP}&{more}",
                self.url
            ))
            .await
    }

    fn asked(&self, name: &str) -> Vec<Option<String>> {
        self.provider.script().authorizations.iter().map(|asked| asked.get(name).cloned()).collect()
    }
}

#[tokio::test]
async fn the_only_provider_is_reached_with_no_click_and_with_the_hint() {
    let fixture = Fixture::required().await;
    fixture.authorize(&Browser::new(), &format!("login_hint={ANN}")).await.code();
    assert_eq!(fixture.asked("login_hint"), [Some(ANN.into())]);
    // Owners keep their way in.
    assert!(
        Browser::new()
            .open(format!("{}/t/acme/login?return_to=/admin", fixture.url))
            .await
            .body
            .contains("Log in as an owner")
    );
    fixture.configure(json!({ "required": false })).await;
    assert!(fixture.authorize(&Browser::new(), "").await.body.contains("Continue with corp"));
}

#[tokio::test]
async fn a_providers_old_login_meets_a_long_max_age_and_fails_a_short_one_after_one_round() {
    let fixture = Fixture::required().await;
    fixture.says(json!({ "auth_time": fixture.installation.now_millis() / SECOND - 3600 }));
    let browser = Browser::new();
    fixture.authorize(&browser, "max_age=86400").await.code();
    assert_eq!((fixture.asked("max_age"), fixture.asked("prompt")), (vec![Some("86400".into())], vec![None]));

    for (rounds, (browser, wish)) in
        (2..).zip([(&browser, "max_age=600"), (&Browser::new(), "max_age=600"), (&browser, "prompt=login")])
    {
        fixture.advance(SECOND);
        assert_eq!(parameter(&fixture.authorize(browser, wish).await.next(), "error"), "login_required");
        assert_eq!(fixture.asked("max_age").len(), rounds);
    }
}

#[tokio::test]
async fn removing_the_provider_ends_the_apps_session_although_ours_has_gone_idle() {
    let fixture = Fixture::required().await;
    fixture
        .replace(
            r#""clientID":"app""#,
            &format!(r#""clientID":"app","backchannelLogoutURI":"{}/logout""#, fixture.provider.url),
        )
        .await;
    fixture.authorize(&Browser::new(), "").await.code();
    fixture.advance(2 * HOUR);
    fixture.replica.clean_up().await.unwrap();
    fixture.delete_providers().await;
    fixture.replica.send_logouts().await.unwrap();
    assert_eq!(fixture.provider.requests_for("/logout"), 1);
}
