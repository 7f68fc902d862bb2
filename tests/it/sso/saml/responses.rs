//! Which responses are believed.

use super::*;

#[tokio::test]
async fn every_condition_is_checked() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let [now, end, past, future] = [0, 300, -61, 120].map(|seconds| fixture.provider.time(seconds));
    for (from, to, words) in [
        (format!("{end}\"><"), format!("{past}\"><"), "has expired"),
        (format!("{end}\"/>"), format!("{past}\"/>"), "has expired"),
        (format!("NotBefore=\"{now}"), format!("NotBefore=\"{future}"), "not valid yet"),
        (format!(" NotOnOrAfter=\"{end}\"/>"), "/>".into(), "subject confirmation"),
        ("/metadata<".into(), "/other<".into(), "audience"),
        (ENTITY.into(), "urn:example:other".into(), "issuer mismatch"),
        ("/acs\"".into(), "/other\"".into(), "subject confirmation"),
        ("InResponseTo=\"".into(), "InResponseTo=\"x".into(), "answers another login"),
        ("cm:bearer".into(), "cm:holder-of-key".into(), "subject confirmation"),
        ("</saml:Conditions>".into(), "<saml:Condition/></saml:Conditions>".into(), "unsupported assertion condition"),
        (":persistent".into(), ":transient".into(), "transient"),
    ] {
        fixture.assert_with(|assertion| swapped(&assertion, &from, &to)).await.fails(403, words);
    }
    for (element, words) in [("AudienceRestriction", "audience"), ("AuthnStatement", "has logged in")] {
        let (start, end) = (format!("<saml:{element}"), format!("</saml:{element}>"));
        fixture.assert_with(|assertion| assertion.replace(cut(&assertion, &start, &end), "")).await.fails(403, words);
    }
    assert!(fixture.sql("SELECT id FROM sso_identities").await.is_empty());
}

#[tokio::test]
async fn what_is_unsigned_altered_or_wrapped_is_refused() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let provider = &fixture.provider;
    let refused = async |words: &str, make: &dyn Fn(&AuthnRequest, &str, &str) -> String| {
        let answer = |asked: &AuthnRequest| {
            let forged = swapped(&provider.assertion(asked), "ann", "boss");
            make(asked, &provider.signed(&provider.assertion(asked)), &forged)
        };
        fixture.answer(answer).await.fails(403, words);
    };
    let signature = |signed: &str| cut(signed, "<ds:Signature ", "</ds:Signature>").to_owned();
    let with = |forged: &str, inner: &str| forged.replacen("</saml:Issuer>", &format!("</saml:Issuer>{inner}"), 1);

    refused("not signed", &|asked, _, forged| provider.response(asked, forged)).await;

    refused("does not match", &|asked, _, forged| provider.response(asked, &provider.signed_by(forged, 1, SHA256)))
        .await;
    refused("SHA-256", &|asked, _, forged| provider.response(asked, &provider.signed_by(forged, 0, SHA1))).await;
    refused("altered", &|asked, signed, _| provider.response(asked, &swapped(signed, ">ann-1<", ">boss-1<"))).await;
    refused("altered", &|asked, signed, _| provider.response(asked, &swapped(signed, ">devs<", ">admins<"))).await;
    refused("destination", &|asked, signed, _| provider.response(asked, signed).replacen("/acs\"", "/other\"", 1))
        .await;
    refused("status:Responder", &|asked, _, _| swapped(&provider.response(asked, ""), ":Success", ":Responder")).await;

    let uncovered = "does not cover";
    refused(uncovered, &|asked, signed, forged| provider.response(asked, &format!("{forged}{signed}"))).await;
    refused(uncovered, &|asked, signed, forged| provider.response(asked, &format!("{signed}{forged}"))).await;
    refused(uncovered, &|asked, signed, forged| {
        provider.response(
            asked,
            &swapped(forged, "</saml:Conditions>", &format!("</saml:Conditions><saml:Advice>{signed}</saml:Advice>")),
        )
    })
    .await;
    refused(uncovered, &|asked, signed, forged| {
        with(&provider.response(asked, forged), &format!("<samlp:Extensions>{signed}</samlp:Extensions>"))
    })
    .await;
    refused(uncovered, &|asked, signed, forged| {
        let hidden = format!("<ds:Object>{}</ds:Object></ds:Signature>", signed.replace(&signature(signed), ""));
        provider.response(asked, &with(forged, &swapped(&signature(signed), "</ds:Signature>", &hidden)))
    })
    .await;
    refused(uncovered, &|asked, signed, forged| {
        let twin = swapped(forged, between(forged, " ID=\"", "\""), between(signed, " ID=\"", "\""));
        let original = format!("<samlp:Extensions>{}</samlp:Extensions>", signed.replace(&signature(signed), ""));
        with(&provider.response(asked, &with(&twin, &signature(signed))), &original)
    })
    .await;

    refused("DTD", &|asked, signed, _| format!("<!DOCTYPE r [<!ENTITY e \"x\">]>{}", provider.response(asked, signed)))
        .await;
    refused("LIMIT", &|asked, _, _| provider.response(asked, &("<a>".repeat(5000) + &"</a>".repeat(5000)))).await;
    refused("refused", &|_, _, _| "no XML".into()).await;
    assert!(fixture.sql("SELECT id FROM sso_identities").await.is_empty());

    // A comment is not signed, and must not cut a value short.
    let split = |asked: &AuthnRequest| {
        let signed = provider.signed(&swapped(&provider.assertion(asked), ANN, "ann@corp.example.org"));
        provider.response(asked, &swapped(&signed, "example.org", "example<!---->.org"))
    };
    assert_eq!(fixture.exchange(&fixture.answer(split).await).await.text("user/email"), "ann@corp.example.org");
}

#[tokio::test]
async fn encrypted_assertions_are_opened_in_each_shape() {
    let fixture = Fixture::saml(Database::Sqlite, json!({ "requireEncryption": true })).await;
    assert!(fixture.get("/v1/auth/sso/acme/corp/metadata").await.body.contains("use=\"encryption\""));
    let (provider, certificate) = (&fixture.provider, fixture.own_certificate().await);
    let seal = |assertion: &str, cipher: &str| provider.encrypted(assertion, &certificate, cipher, "rsa-oaep-mgf1p");
    let sealed = |asked: &AuthnRequest, cipher: &str| seal(&provider.signed(&provider.assertion(asked)), cipher);
    let key_beside = |encrypted: String| {
        let key = cut(&encrypted, "<xenc:EncryptedKey>", "</xenc:EncryptedKey>");
        let moved = key.replacen(
            '>',
            r#" Id="k" xmlns:xenc="http://www.w3.org/2001/04/xmlenc#" xmlns:ds="http://www.w3.org/2000/09/xmldsig#">"#,
            1,
        );
        let pointer = r##"<ds:RetrievalMethod Type="http://www.w3.org/2001/04/xmlenc#EncryptedKey" URI="#k"/>"##;
        swapped(&encrypted.replace(key, pointer), "</xenc:EncryptedData>", &format!("</xenc:EncryptedData>{moved}"))
    };
    let arrived = fixture.answer(|asked| provider.response(asked, &sealed(asked, GCM))).await;
    assert_eq!(fixture.exchange(&arrived).await["user"]["groups"], json!(["engineering"]));
    fixture.answer(|asked| provider.response(asked, &key_beside(sealed(asked, GCM)))).await.code();
    fixture.answer(|asked| provider.signed(&provider.response(asked, &sealed(asked, CBC)))).await.code();
    fixture.answer(|asked| provider.signed(&provider.response(asked, &key_beside(sealed(asked, CBC))))).await.code();

    let refused = async |words: &str, content: &dyn Fn(&AuthnRequest) -> String| {
        fixture.answer(|asked| provider.response(asked, &content(asked))).await.fails(403, words)
    };
    refused("not encrypted", &|asked| provider.signed(&provider.assertion(asked))).await;
    refused("AES-CBC", &|asked| sealed(asked, CBC)).await;
    refused("not signed", &|asked| seal(&provider.assertion(asked), GCM)).await;
    refused("SHA-256", &|asked| seal(&provider.signed_by(&provider.assertion(asked), 0, SHA1), GCM)).await;
    refused("DTD", &|asked| seal(&format!("<!DOCTYPE r>{}", provider.signed(&provider.assertion(asked))), GCM)).await;
    refused("does not cover", &|asked| provider.assertion(asked) + &sealed(asked, GCM)).await;
    refused("RSA-OAEP", &|asked| {
        provider.encrypted(&provider.signed(&provider.assertion(asked)), &certificate, GCM, "rsa-1_5")
    })
    .await;
    refused("cannot be decrypted", &|asked| {
        provider.encrypted(&provider.signed(&provider.assertion(asked)), &KEYS[2].certificate, GCM, "rsa-oaep-mgf1p")
    })
    .await;
    fixture
        .answer(|asked| {
            provider.response(
                asked,
                &seal(&(provider.signed(&provider.assertion(asked)) + &provider.assertion(asked)), GCM),
            )
        })
        .await
        .fails(403, "");
    fixture
        .answer(|asked| provider.signed_by(&provider.response(asked, &sealed(asked, CBC)), 1, SHA256))
        .await
        .fails(403, "does not match");
    let exchanged = |asked: &AuthnRequest| {
        let signed = provider.signed(&provider.response(asked, &sealed(asked, CBC)));
        signed.replace(cut(&signed, "<saml:EncryptedAssertion>", "</saml:EncryptedAssertion>"), &sealed(asked, CBC))
    };
    fixture.answer(exchanged).await.fails(403, "altered");
}
