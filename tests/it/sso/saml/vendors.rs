//! SAML as JumpCloud, Google and Entra ID speak it.

use super::*;

#[tokio::test]
async fn a_provider_with_only_the_post_binding_gets_a_signed_form() {
    let (fixture, browser) = (Fixture::saml(Database::Sqlite, json!({})).await, Browser::new());
    let (provider, metadata) = (&fixture.provider, fixture.metadata_of(ENTITY, &[0]));
    let redirect =
        cut(&metadata, "<md:SingleSignOnService Binding=\"urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect", "/>");
    provider.script().metadata = metadata.replace(redirect, "").into();

    let page = browser.open(fixture.start_url("acme")).await;
    assert_eq!(page.attribute("<form", "action"), format!("{}/post", provider.url));
    let xml = String::from_utf8(BASE64_STANDARD.decode(page.attribute("\"SAMLRequest\"", "value")).unwrap()).unwrap();
    provider.verify_request(&xml, &fixture.own_certificate().await);
    browser.get(&page.url).await.fails(401, "finished already");

    let asked = AuthnRequest::of(&xml, page.attribute("\"RelayState\"", "value"), provider.url.parse().unwrap());
    let response = provider.response(&asked, &provider.signed(&provider.assertion(&asked)));
    let arrived = browser.follow(post(&browser, &asked, &response).await).await;
    assert_eq!(fixture.exchange(&arrived).await.text("user/email"), ANN);
}

#[tokio::test]
async fn a_response_that_is_signed_only_as_a_whole_is_believed_only_as_far_as_it_is_signed() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let provider = &fixture.provider;
    let refused = async |words: &str, make: &dyn Fn(&AuthnRequest, &str, &str) -> String| {
        let answer = |asked: &AuthnRequest| {
            let signed = provider.signed(&provider.response(asked, &provider.assertion(asked)));
            make(asked, &signed, &swapped(&provider.assertion(asked), "ann", "boss"))
        };
        fixture.answer(answer).await.fails(403, words);
    };
    let signature = |signed: &str| cut(signed, "<ds:Signature ", "</ds:Signature>").to_owned();
    let with = |outer: &str, inner: &str| outer.replacen("</saml:Issuer>", &format!("</saml:Issuer>{inner}"), 1);
    let hidden = |xml: &str| format!("<samlp:Extensions>{xml}</samlp:Extensions>");

    refused("altered", &|_, signed, _| swapped(signed, ">ann-1<", ">boss-1<")).await;
    refused("altered", &|_, signed, forged| {
        signed.replace(cut(signed, "<saml:Assertion", "</saml:Assertion>"), forged)
    })
    .await;
    refused("does not cover", &|_, signed, forged| {
        swapped(signed, "</samlp:Response>", &format!("{forged}</samlp:Response>"))
    })
    .await;
    refused("altered", &|asked, _, forged| provider.signed_by(&provider.response(asked, forged), 1, SHA256)).await;
    refused("SHA-256", &|asked, _, forged| provider.signed_by(&provider.response(asked, forged), 0, SHA1)).await;
    // The signature is good, but for a response that stands inside, or for an assertion that stands elsewhere.
    refused("signature", &|asked, signed, forged| {
        with(&provider.response(asked, forged), &(signature(signed) + &hidden(&signed.replace(&signature(signed), ""))))
    })
    .await;
    refused("signature", &|asked, signed, forged| {
        let outer = provider.response(asked, forged);
        let twin = swapped(&outer, between(&outer, " ID=\"", "\""), between(signed, " ID=\"", "\""));
        let object = format!("<ds:Object>{}</ds:Object></ds:Signature>", signed.replace(&signature(signed), ""));
        with(&twin, &swapped(&signature(signed), "</ds:Signature>", &object))
    })
    .await;
    refused("signature", &|asked, _, forged| {
        let signed = provider.signed(&provider.assertion(asked));
        with(
            &provider.response(asked, forged),
            &(signature(&signed) + &hidden(&signed.replace(&signature(&signed), ""))),
        )
    })
    .await;
    assert!(fixture.sql("SELECT id FROM sso_identities").await.is_empty());

    // A signature does not cover itself, so what is put into it is not read.
    let stuffed = fixture.answer(|asked| {
        let (signed, forged) = (
            provider.signed(&provider.response(asked, &provider.assertion(asked))),
            swapped(&provider.assertion(asked), "ann", "boss"),
        );
        swapped(&signed, "</ds:Signature>", &format!("<ds:Object>{forged}</ds:Object></ds:Signature>"))
    });
    stuffed.await;
    let arrived = fixture.answer(|asked| provider.signed(&provider.response(asked, &provider.assertion(asked)))).await;
    assert_eq!(fixture.exchange(&arrived).await.text("user/email"), ANN);
    assert_eq!(fixture.sql("SELECT subject FROM sso_identities").await, ["ann-1"]);
}

#[tokio::test]
async fn a_session_ends_when_the_provider_says() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let ending_in = |seconds: i64| {
        let attribute = format!("<saml:AuthnStatement SessionNotOnOrAfter=\"{}\"", fixture.provider.time(seconds));
        fixture.assert_with(move |assertion| swapped(&assertion, "<saml:AuthnStatement", &attribute))
    };
    let tokens = fixture.exchange(&ending_in(3).await).await.is(200);
    assert_eq!(tokens["expires_in"], 3);
    fixture.advance(3 * SECOND);
    fixture.refresh(&tokens.text("refresh_token")).await.is(401);
    fixture.exchange(&ending_in(2).await).await.refused(403, "has ended");
}

#[tokio::test]
async fn entra_ids_attributes_give_the_names_and_the_second_factor() {
    let fixture = Fixture::saml(Database::Sqlite, json!({})).await;
    let saml = json!({ "metadataURL": format!("{}/metadata", fixture.provider.url) });
    fixture.configure(json!({ "oidc": null, "saml": saml, "trustMFA": true })).await;
    let attributes = [
        ("http://schemas.xmlsoap.org/ws/2005/05/identity/claims/givenname", "Ann"),
        ("http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname", "Berg"),
        (
            "http://schemas.microsoft.com/claims/authnmethodsreferences",
            "http://schemas.microsoft.com/claims/multipleauthn",
        ),
        ("uid", "aberg"),
    ]
    .map(|(name, value)| {
        format!("<saml:Attribute Name=\"{name}\"><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>")
    });
    let amr_with = async |from: &str, to: &str| {
        let session =
            Session::of(fixture.exchange(&fixture.assert_with(|assertion| swapped(&assertion, from, to)).await).await);
        (claims(&session)["amr"].take(), session)
    };
    let (amr, session) =
        amr_with("</saml:AttributeStatement>", &(attributes.concat() + "</saml:AttributeStatement>")).await;
    let me = fixture.get("/v1/auth/me").by(&session).await;
    assert_eq!(
        json!([me["given_name"], me["family_name"], me["username"], amr]),
        json!(["Ann", "Berg", "aberg", ["sso", "sso_mfa", "mfa"]])
    );
    let password = "urn:oasis:names:tc:SAML:2.0:ac:classes:Password";
    assert_eq!(amr_with(password, "https://refeds.org/profile/mfa").await.0, amr);
    assert_eq!(amr_with(password, password).await.0, json!(["sso"]));
}
