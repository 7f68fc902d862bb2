//! Where clients look for an issuer.

use super::*;

#[tokio::test]
async fn the_metadata_is_wherever_clients_look_also_under_a_sub_path() {
    let env = TestEnv::start(Database::Sqlite).await;
    let under_a_path = env.replica(&["--public-url=https://id.example/sso"]).await;
    for (server, prefix, url) in [(&env.server, "", &*env.url), (&under_a_path, "/sso", "https://id.example/sso")] {
        let document = server.get(&format!("{prefix}/t/acme/.well-known/openid-configuration")).await.is(200).json;
        assert_eq!(document["issuer"], format!("{url}/t/acme"));
        for path in [
            format!("/.well-known/oauth-authorization-server{prefix}/t/acme"),
            format!("/.well-known/openid-configuration{prefix}/t/acme"),
            format!("{prefix}/t/acme/.well-known/oauth-authorization-server?tenant=common"),
        ] {
            let reply = server.get(&path).header("origin", "https://any.example").await.is(200);
            assert_eq!((&reply.json, reply.header("access-control-allow-origin")), (&document, "*"));
        }
    }
    env.get("/.well-known/oauth-authorization-server/t/nobody").await.is(404);
    assert_eq!(
        under_a_path.get("/sso?rd=a").await.is(303).header("location"),
        under_a_path.get("/sso").await.header("location")
    );
    under_a_path.get("/ssomething").await.is(404);
}

#[tokio::test]
async fn a_parameter_called_tenant_is_ignored() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, Browser::new(&env));
    let login = browser.get(&app.authorize_path(&[("tenant", "common")])).await;
    let back = browser.log_in(login.header("location"), ADA).await;
    let code = query_of(browser.get(back.header("location")).await.header("location")).remove("code").unwrap();
    let form = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", CALLBACK),
        ("code_verifier", VERIFIER),
    ];
    assert_eq!(
        claims(&app.call("token?tenant=common", &form).await.text("id_token"))["iss"],
        format!("{}/t/acme", env.url)
    );
}
