//! Providers that are out of bounds, down, slow or wrong.

use std::process::Command;

use futures::FutureExt;

use super::stand_in::Fault;
use super::*;
use crate::support::process::{Process, free_port, output, tool};

impl Fixture {
    /// The status, the API's test and the login's page all name the cause.
    async fn assert_fault(&self, reason: &str, words: &str) {
        let owner = self.owner("acme").await;
        self.advance(11 * MINUTE);
        let test = self.post(&format!("{ACME}/sso/corp/test"), Value::Null).by(&owner);
        let ((), tested, shown) = tokio::join!(self.assert_status(reason, words), test.into_future(), self.attempt());
        assert!(
            tested["ok"] == false && tested["reason"] == reason && tested.text("message").contains(words),
            "{}",
            tested.body
        );
        shown.fails(503, words);
    }
}

#[tokio::test]
async fn no_url_or_redirect_leads_into_a_network_that_is_not_allowed() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let inner = StandIn::start(&fixture, "127.0.0.2").await;
    let (provider, words) =
        (&fixture.provider, "127.0.0.2 is in a private network that --sso-allowed-networks does not list");
    provider.break_with(DISCOVERY, Fault::Redirect(format!("{}{DISCOVERY}", inner.url)));
    fixture.assert_fault("NetworkNotAllowed", words).await;
    provider.script().faults.clear();
    provider.script().discovery = json!({ "jwks_uri": format!("{}/keys", inner.url) });
    fixture.assert_fault("NetworkNotAllowed", words).await;
    provider.script().discovery = json!({ "token_endpoint": format!("{}/token", inner.url) });
    fixture.attempt().await.fails(503, words);
    provider.script().discovery = json!({});
    provider.break_with("/token", Fault::Redirect(format!("{}/elsewhere", provider.url)));
    fixture.advance(11 * MINUTE);
    fixture.attempt().await.fails(503, "answered 307");
    assert_eq!(provider.requests_for("/elsewhere"), 0);

    fixture
        .configure(json!({ "oidc": client(json!({ "discoveryURL": inner.url.replace("127.0.0.2", "0x7f.2") })) }))
        .await;
    fixture.assert_fault("NetworkNotAllowed", words).await;
    fixture.configure(json!({ "oidc": null, "saml": { "metadataURL": format!("{}/metadata", inner.url) } })).await;
    fixture.assert_fault("NetworkNotAllowed", words).await;
    assert_eq!(inner.script().requests, [""; 0]);
}

#[tokio::test]
async fn with_no_flag_loopback_is_refused_by_name_too() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (provider, owner) = (StandIn::start(&env, "127.0.0.1").await, env.owner("acme").await);
    for issuer in [provider.url.clone(), provider.url.replace("127.0.0.1", "localhost")] {
        env.put(
            &format!("{ACME}/sso/corp"),
            json!({ "oidc": { "issuer": issuer, "clientID": "a", "clientSecret": "b" } }),
        )
        .by(&owner)
        .await
        .is(200);
        assert_eq!(
            env.post(&format!("{ACME}/sso/corp/test"), Value::Null).by(&owner).await["reason"],
            "NetworkNotAllowed"
        );
    }
    assert_eq!(provider.script().requests, [""; 0]);
}

#[tokio::test]
async fn a_provider_that_is_down_or_wrong_is_named_with_its_cause() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    for (fault, reason, words) in [
        (Fault::Answer(502, String::new()), "ProviderUnreachable", "answered 502"),
        (Fault::Answer(404, String::new()), "ProviderInvalid", "answered 404"),
        (Fault::Answer(200, "<html>".into()), "ProviderInvalid", "is not a discovery document"),
        (Fault::Answer(200, "{}".into()), "ProviderInvalid", "it has no issuer"),
        (Fault::Answer(200, " ".repeat(3 << 20)), "ProviderInvalid", "larger than 2 MiB"),
        (Fault::Redirect(DISCOVERY.into()), "ProviderInvalid", "answered 307"),
    ] {
        fixture.provider.break_with(DISCOVERY, fault);
        fixture.assert_fault(reason, words).await;
    }
    fixture.provider.script().faults.clear();
    fixture.provider.script().discovery = json!({ "authorization_endpoint": "javascript:alert(1)" });
    fixture.assert_fault("ProviderInvalid", "authorization_endpoint").await;
    fixture.provider.script().discovery = json!({});
    fixture.advance(31 * SECOND);
    fixture.assert_status("Succeeded", "").await;

    fixture
        .configure(json!({ "oidc": client(json!({ "issuer": format!("http://127.0.0.1:{}", free_port()) })) }))
        .await;
    fixture.assert_fault("ProviderUnreachable", "Connection refused").await;
}

#[tokio::test]
async fn a_provider_that_hangs_is_given_up_and_holds_up_no_other_tenant() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let slow = StandIn::start(&fixture, "127.0.0.1").await;
    fixture.configure(json!({ "oidc": client(json!({ "issuer": slow.url })) })).await;
    fixture.configure_tenant("globex", json!({ "provisioning": {} })).await;
    slow.break_with(DISCOVERY, Fault::Hang);
    let words = "did not answer within 5 seconds";
    let mut waiting = Box::pin(futures::future::join_all((0..20).map(|_| fixture.attempt())));
    tokio::select! {
        _ = &mut waiting => panic!("the other tenant's login waited for the slow provider"),
        _ = fixture.enter("globex") => assert!((&mut waiting).now_or_never().is_none()),
    }
    waiting.await.iter().for_each(|shown| shown.fails(503, words));
    // One for the operator, and one that the logins shared.
    assert_eq!(slow.requests_for(DISCOVERY), 2);
    fixture.assert_fault("ProviderUnreachable", words).await;
}

#[tokio::test]
async fn a_private_authority_is_trusted_only_when_it_is_given() {
    let (fixture, port) = (Fixture::bare(Database::Sqlite).await, free_port());
    let dir = tempfile::tempdir().unwrap();
    let openssl = |arguments: &str| {
        let mut command = Command::new(tool("openssl"));
        command.current_dir(dir.path()).args(arguments.split(' '));
        command
    };
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    output(&mut openssl(&format!("{new} -subj /CN=authority -keyout ca.key -out ca.crt")));
    output(&mut openssl(&format!(
        "{new} -subj /CN=provider -keyout key -out crt -CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    )));
    let metadata = fixture.provider.saml_metadata("urn:example:tls", &[&stand_in::KEYS[0].certificate]);
    std::fs::write(
        dir.path().join("metadata"),
        format!("HTTP/1.0 200 OK\r\nContent-Length: {}\r\n\r\n{metadata}", metadata.len()),
    )
    .unwrap();
    let mut server = Process::start(
        &openssl(&format!("s_server -HTTP -key key -cert crt -accept 127.0.0.1:{port}")),
        &dir.path().join("log"),
    );
    server.wait_for_port(port);

    let saml = json!({ "metadataURL": format!("https://127.0.0.1:{port}/metadata") });
    fixture.configure(json!({ "oidc": null, "saml": saml })).await;
    fixture.assert_status("ProviderUnreachable", "UnknownIssuer").await;
    fixture.put_secret("acme", &std::fs::read_to_string(dir.path().join("ca.crt")).unwrap()).await;
    fixture.configure(json!({ "oidc": null, "saml": overlaid(saml, &json!({ "caSecretRef": { "name": "sso", "key": "secret" } })) })).await;
    fixture.assert_status("Succeeded", "").await;
    assert_eq!(Browser::new().get(fixture.start_url("acme")).await.next().path(), "/sso");
}

#[tokio::test]
async fn one_address_cannot_leave_logins_open_without_end() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let start = |address: &str| fixture.get("/v1/auth/sso/acme/corp/start").from(address);
    for _ in 0..300 {
        start("192.0.2.1").await.is(303);
    }
    start("192.0.2.1").await.is(429);
    start("192.0.2.2").await.is(303);
    fixture.advance(16 * MINUTE);
    fixture.replica.clean_up().await.unwrap();
    assert!(fixture.sql("SELECT digest FROM sso_steps").await.is_empty());
}
