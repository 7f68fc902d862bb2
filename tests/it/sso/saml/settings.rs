//! Metadata, certificates and attributes.

use super::*;

#[tokio::test]
async fn metadata_works_as_providers_publish_it() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let (ours, another) = (fixture.metadata_of(ENTITY, &[1, 0]), fixture.metadata_of("urn:example:other", &[2]));
    let aggregate = |attributes: &str, inner: &str| {
        format!(
            "<EntitiesDescriptor xmlns=\"urn:oasis:names:tc:SAML:2.0:metadata\"{attributes}>{inner}</EntitiesDescriptor>"
        )
    };
    let marked = format!("\u{feff}<?xml version=\"1.0\"?>\r\n{}", ours.replace('\n', "\r\n"));
    let mut round = 0;
    let mut serve = async |bytes: Vec<u8>, more: Value| {
        fixture.provider.script().metadata = bytes;
        round += 1;
        fixture
            .configure_saml(overlaid(
                json!({ "metadataURL": format!("{}/metadata?{round}", fixture.provider.url) }),
                &more,
            ))
            .await;
    };
    for bytes in
        [marked.clone().into(), marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), aggregate("", &ours).into()]
    {
        serve(bytes, json!({})).await;
        fixture.saml_login().await;
    }
    let several = aggregate("", &(another + &aggregate("", &ours)));
    serve(several.clone().into(), json!({ "providerEntityID": ENTITY })).await;
    fixture.provider.script().signs_with = 1;
    fixture.saml_login().await;
    fixture.provider.script().signs_with = 2;
    fixture.assert_with(|assertion| assertion).await.fails(403, "does not match");
    fixture.provider.script().signs_with = 0;

    for (text, words) in [
        (several, "providerEntityID"),
        (aggregate(" validUntil=\"2029-01-01T00:00:00Z\"", &ours), "valid until 2029"),
        (format!("<!DOCTYPE r>{ours}"), "DTD"),
        (fixture.metadata_of(ENTITY, &[]), "no usable certificate"),
        (swapped(&ours, "bindings:HTTP-", "bindings:SOAP-"), "HTTP-Redirect"),
        ("{}".into(), "not XML"),
    ] {
        serve(text.into(), json!({})).await;
        fixture.assert_status("ProviderInvalid", words).await;
        fixture.attempt().await.fails(503, words);
    }

    fixture.configure_saml(json!({ "metadataURL": null, "metadata": marked.replace('\u{feff}', "") })).await;
    fixture.saml_login().await;
    fixture.put_secret("acme", &marked).await;
    fixture
        .configure_saml(json!({ "metadataURL": null, "metadataSecretRef": { "name": "sso", "key": "secret" } }))
        .await;
    fixture.saml_login().await;
    fixture.put_secret("acme", "<cut-short").await;
    fixture.assert_status("InvalidSecret", "not XML").await;
    fixture.saml_login().await;
}

#[tokio::test]
async fn a_new_certificate_is_fetched_but_not_for_every_bad_post() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    fixture.saml_login().await;
    fixture.advance(11 * SECOND);
    fixture.publish(&[1]);
    fixture.provider.script().signs_with = 1;
    let fetches = fixture.provider.requests_for("/metadata");
    fixture.saml_login().await;
    fixture.provider.script().signs_with = 0;
    fixture.assert_with(|assertion| assertion).await.fails(403, "does not match");
    assert_eq!(fixture.provider.requests_for("/metadata"), fetches + 1);
}

#[tokio::test]
async fn a_certificate_near_its_end_is_reported() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let findings =
        fixture.post(&format!("{ACME}/sso/corp/test"), Value::Null).by(&fixture.owner("acme").await).await["findings"]
            .clone();
    assert_eq!([&findings["issuer"], &findings["certificates"][0]["subject"]], [ENTITY, "CN=provider-0"]);
    // With a key of ours that lasts longer, the provider's is the first to end.
    fixture.put_line(secret("acme", "own", json!({ "tls.key": KEYS[2].pem, "tls.crt": KEYS[2].certificate }))).await;
    fixture.configure_saml(json!({ "privateKeySecretRef": { "name": "own", "key": "tls.key" }, "certificateSecretRef": { "name": "own", "key": "tls.crt" } })).await;
    assert_eq!(fixture.own_certificate().await, KEYS[2].certificate);
    let end: jiff::Timestamp = findings["certificates"][0]["expires"].as_str().unwrap().parse().unwrap();
    fixture.advance(end.as_millisecond() - fixture.installation.now_millis() - 31 * DAY);
    fixture.assert_status("Succeeded", "").await;
    fixture.advance(2 * DAY);
    fixture.assert_status("CertificateExpiring", "CN=provider-0 of provider expires").await;
    fixture.advance(30 * DAY);
    fixture.assert_status("CertificateExpired", "CN=provider-0").await;
    assert_eq!(fixture.status(CORP).await["ready"], true);

    fixture.put_line(secret("acme", "own", json!({ "tls.key": KEYS[1].pem, "tls.crt": KEYS[2].certificate }))).await;
    fixture.assert_status("InvalidSecret", "the certificate of that key").await;
}

#[tokio::test]
async fn attributes_and_the_entity_id_can_be_chosen() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let (certificate, provider) = (fixture.own_certificate().await, &fixture.provider);
    let link = "Name=\"http://schemas.microsoft.com/claims/groups.link\"";
    fixture
        .assert_with(|assertion| swapped(&assertion, "Name=\"groups\"", link))
        .await
        .fails(403, "left out your groups");

    fixture.configure_saml(json!({ "entityID": "urn:example:app", "attributes": { "subject": "uid", "email": "uid", "name": "uid", "groups": "teams" } })).await;
    assert_eq!(fixture.own_certificate().await, certificate);
    let renamed = |asked: &AuthnRequest| {
        assert_eq!(asked.audience, "urn:example:app");
        let assertion = provider
            .assertion(asked)
            .replace("\"email\"", "\"urn:oid:1\" FriendlyName=\"uid\"")
            .replace("\"groups\"", "\"teams\"");
        provider.response(asked, &provider.signed(&swapped(&assertion, ":persistent", ":transient")))
    };
    let reply = fixture.exchange(&fixture.answer(renamed).await).await;
    assert_eq!([&reply["user"]["display_name"], &reply["user"]["role"]], [ANN, "auditor"]);
    assert_eq!(fixture.sql("SELECT subject FROM sso_identities").await, [ANN]);
}
