//! What a deactivation ends, and what does not bring it back.

use super::*;

on_both_databases!(everything_fails_at_once_at_another_replica, only_the_provider_undoes_what_it_did);

const GATED: &str = "https://app.example";

/// What Ann holds, and where each is shown.
struct Held<'a> {
    server: &'a Server,
    browser: PageBrowser<'a>,
    at_app: PageBrowser<'a>,
    session: Session,
    key: String,
    client: [String; 2],
    grant: Reply,
}

fn gate(server: &Server, url: &str) -> Call {
    server.get("/v1/auth/gate/acme/-").header("x-original-url", url).header("accept", "text/html")
}

fn token(server: &Server, [id, secret]: &[String; 2], form: &[(&str, &str)]) -> Call {
    Call(server.post("/t/acme/oauth/token", Value::Null).0.basic_auth(id, Some(secret)).form(form))
}

impl<'a> Held<'a> {
    async fn get(fixture: &Fixture, server: &'a Server) -> Self {
        let (mut browser, mut at_app, session) =
            (PageBrowser::new(server), PageBrowser::new(server), fixture.sso().await);
        fixture.sso_in(&mut browser).await.is(200);
        let key = server.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&session).await.text("key");

        let client =
            [fixture.secret("acme", "cli", "CLIENT_ID").await, fixture.secret("acme", "cli", "CLIENT_SECRET").await];
        let query =
            format!("client_id={}&redirect_uri={APP}&response_type=code&scope=openid+offline_access", client[0]);
        let sent = browser
            .get(&format!("/t/acme/oauth/authorize?{query}&code_challenge={CHALLENGE}&code_challenge_method=S256"))
            .await;
        let code = browser::parameter(&sent.header("location").parse().unwrap(), "code");
        let form =
            [("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", APP), ("code_verifier", VERIFIER)];
        let grant = token(server, &client, &form).await.is(200);
        assert_eq!(grant["scope"], "openid offline_access");

        let handover = at_app.send(gate(server, &format!("{GATED}/"))).await;
        let back = browser.get(handover.header("location").strip_prefix(&fixture.url).unwrap()).await;
        at_app.send(gate(server, back.header("location"))).await;
        Self { server, browser, at_app, session, key, client, grant }
    }

    /// Whether each works: the cookie, the gate's cookie, the session's two tokens, the key, and the grant's two tokens.
    async fn works(&mut self) -> [bool; 7] {
        let server = self.server;
        let refresh = [("grant_type", "refresh_token"), ("refresh_token", &self.grant.text("refresh_token"))];
        let replies = [
            self.browser.get("/v1/auth/me").await,
            self.at_app.send(gate(server, &format!("{GATED}/"))).await,
            server.check(&self.session, "").await,
            server.refresh(&self.session.refresh_token).await,
            server.check(&self.key, "").await,
            server.get("/t/acme/oauth/userinfo").by(&self.grant.text("access_token")).await,
            token(server, &self.client, &refresh).await,
        ];
        if replies[3].status == 200 && replies[6].status == 200 {
            (self.session, self.grant) = (Session::of(replies[3].clone()), replies[6].clone());
        }
        replies.map(|reply| reply.status == 200)
    }
}

async fn everything_fails_at_once_at_another_replica(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    fixture.set_policy(json!({ "ssoRedirectURIs": [APP], "allowedReturnURLs": [GATED] })).await;
    fixture
        .put_line(resource(
            "OIDCClient",
            "acme",
            "cli",
            json!({ "redirectURIs": [APP], "scopes": ["openid", "offline_access"] }),
        ))
        .await;
    let (scim, replica) = (fixture.scim().await, fixture.replica(&[]).await);
    let id = scim.user(ANN).await;

    for deletes in [false, true] {
        let mut held = Held::get(&fixture, &replica).await;
        assert_eq!(held.works().await, [true; 7]);
        match deletes {
            false => scim.set_active(&id, false).await.is(200),
            true => scim.call("DELETE", &format!("Users/{id}"), Value::Null).await.is(204),
        };
        assert_eq!(held.works().await, [false; 7]);

        for subject in ["ann-1", "made-anew"] {
            fixture.says(json!({ "sub": subject }));
            fixture.attempt().await.fails(403, "deactivated");
        }
        fixture.says(json!({}));
        assert_eq!(fixture.account(ANN).await["state"], "archived");
        if !deletes {
            scim.set_active(&id, true).await.is(200);
            assert_eq!((fixture.sso().await.user_id, held.works().await), (held.session.user_id, [false; 7]));
        }
    }
}

async fn only_the_provider_undoes_what_it_did(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let (scim, key) = (fixture.scim().await, fixture.admin_key().await);
    let id = scim.try_user(ANN, json!({ "active": false, "externalId": "e1" })).await.is(201).text("id");
    fixture.attempt().await.fails(403, "deactivated");
    assert!(fixture.account(ANN).await.is_null());

    scim.set_active(&id, true).await.is(200);
    let ann = fixture.sso().await;
    let admin = async |action| {
        fixture.post(&format!("{ACME}/users/{}/{action}", ann.user_id), Value::Null).by(&key).await.is(200)
    };
    admin("archive").await;
    scim.set_active(&id, true).await.is(200);
    assert_eq!(fixture.account(ANN).await["state"], "archived");

    admin("unarchive").await;
    scim.set_active(&id, false).await.is(200);
    scim.call("PUT", &format!("Users/{id}"), json!({ "schemas": [USER], "userName": ANN, "externalId": "e1" }))
        .await
        .is(200);
    assert_eq!(fixture.account(ANN).await["state"], "archived");
    admin("unarchive").await;
    fixture.attempt().await.fails(403, "deactivated");

    // Entra ID deletes a user who is out of scope, and creates them again when they are back.
    scim.call("DELETE", &format!("Users/{id}"), Value::Null).await.is(204);
    scim.try_user(ANN, json!({ "externalId": "e1" })).await.is(201);
    assert_eq!(fixture.sso().await.user_id, ann.user_id);
}

#[tokio::test]
async fn an_account_from_before_scim_is_tied_to_its_user_by_the_claim() {
    let fixture =
        Fixture::with_scim(Database::Sqlite, json!({ "scim": { "enabled": true, "linkClaim": "sub" } })).await;
    let (scim, ann) = (fixture.scim().await, fixture.sso().await);
    let id =
        scim.call("POST", "Users", json!({ "userName": "no-mailbox", "externalId": "ann-1" })).await.is(201).text("id");
    fixture.sso().await;
    scim.set_active(&id, false).await.is(200);
    fixture.check(&ann, "").await.is(401);

    // Under another address SCIM makes a second account, and the first must not stay in use beside it.
    fixture.says(json!({ "sub": "bo-1", "email": "bo@corp.example" }));
    fixture.sso().await;
    scim.try_user("bo.lind@corp.example", json!({ "externalId": "bo-1" })).await.is(201);
    fixture.attempt().await.fails(403, "externalId");
}
