//! Whose account a login opens, and what then applies to it.

use super::*;

fn linking(domains: &[&str]) -> Value {
    json!({ "domains": domains, "provisioning": overlaid(mappings(), &json!({ "linkByEmail": true })) })
}

on_both_databases!(
    a_provider_opens_neither_another_tenants_account_nor_a_personal_one,
    only_what_a_mapping_gave_is_taken_away,
    required_turns_passwords_off_except_for_owners,
);

async fn a_provider_opens_neither_another_tenants_account_nor_a_personal_one(database: Database) {
    let fixture = Fixture::oidc(database).await;
    let provisioning =
        json!({ "linkByEmail": true, "trustEmail": true, "mappings": [{ "upstreamGroup": "*", "role": "owner" }] });
    fixture.configure_tenant("globex", json!({ "domains": ["acme.example", "corp.example", "home.example", "platform.example"], "provisioning": provisioning })).await;
    let (owner, platform) = (fixture.owner("acme").await, fixture.add_tenant("platform").await);
    let personal = fixture.add_personal(&owner, "pat@home.example", "admin").await;
    // Ann has the very same issuer and subject at acme.
    let victims = [
        (ANN, "ann-1", fixture.sso().await),
        (ADA, "2", fixture.ada().await),
        ("root@acme.example", "3", owner),
        ("pat@home.example", "4", personal),
        ("root@platform.example", "5", platform),
    ];
    for (email, subject, victim) in &victims {
        fixture.says(json!({ "sub": subject, "email": email }));
        let reply = fixture.exchange(&fixture.try_at("globex").await).await;
        assert_ne!(reply.text("user/id"), victim.user_id);
        assert_eq!([reply.text("user/tenant"), reply.text("user/role")], ["globex", "owner"]);
        for tenant in ["acme", "platform"] {
            fixture.check(&reply.text("access_token"), &format!("tenant={tenant}")).await.is(403);
        }
    }
    Browser::new().get(fixture.start_url("globex") + "&enter=acme").await.fails(400, "only into that tenant");

    fixture.configure(linking(&["home.example"])).await;
    fixture.says(json!({ "sub": "4", "email": "pat@home.example" }));
    fixture.attempt().await.fails(403, "personal account");
    fixture
        .post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP }))
        .by(&victims[3].2)
        .await
        .refused(409, "Verify your email");
}

async fn only_what_a_mapping_gave_is_taken_away(database: Database) {
    let fixture = Fixture::oidc(database).await;
    let mapped = |mappings: Value| json!({ "provisioning": { "mappings": mappings } });
    let all = json!([{ "upstreamGroup": "devs", "group": "engineering" }, { "upstreamGroup": "devs", "group": "all-users" }, { "upstreamGroup": "staff", "group": "monitoring", "role": "operator" }]);
    fixture.configure(mapped(all.clone())).await;
    let (ann, owner) = (fixture.sso().await, fixture.owner("acme").await);
    let holds = async || {
        let identity = fixture.check(&ann, "").await;
        format!("{} {}", identity.header("x-auth-role"), identity.header("x-auth-groups"))
    };
    let everything = holds().await;
    assert!(
        ["operator", "all-users", "engineering", "monitoring"].iter().all(|word| everything.contains(word)),
        "{everything}"
    );

    fixture.replace("telemetry]\n  members: [ada@acme.example]", &format!("telemetry]\n  members: [{ANN}]")).await;
    fixture.put(&format!("{ACME}/groups/all-users/members/{}", ann.user_id), Value::Null).by(&owner).await.is(204);
    fixture.patch(&format!("{ACME}/members/{}", ann.user_id), json!({ "role": "viewer" })).by(&owner).await.is(200);
    fixture.advance(11 * MINUTE);
    fixture.installation.reconcile().await.unwrap();
    assert_eq!(holds().await, everything);
    fixture.says(json!({ "groups": [] }));
    fixture.sso().await;
    let own = holds().await;
    assert_eq!(own, everything.replace("operator", "viewer").replace(",monitoring", ""));

    fixture.says(json!({}));
    fixture.sso().await;
    assert_eq!(holds().await, everything);
    fixture.configure(mapped(json!([all[0], { "upstreamGroup": "others", "group": "monitoring" }, { "upstreamGroup": "*", "group": "later", "role": "unborn" }]))).await;
    assert_eq!(holds().await, own);
    fixture.assert_status("MappingsPending", "group/later, role/unborn").await;
    fixture.declare(&resource("TenantGroup", "acme", "later", json!({}))).await;
    fixture.sso().await;
    assert!(holds().await.contains("later"));
}

async fn required_turns_passwords_off_except_for_owners(database: Database) {
    let fixture = Fixture::oidc(database).await;
    let before = fixture.ada().await;
    fixture.configure(json!({ "required": true })).await;
    fixture.try_login(ADA, PASSWORD, "acme").await.refused(403, "requires single sign-on");
    fixture.check(&before, "").await.is(403);
    fixture.owner("acme").await;
    let ann = fixture.sso().await;
    fixture.check(&ann, "permission=devices").await.is(200);

    let unspent = fixture.attempt().await;
    fixture.configure(json!({ "required": true, "enabled": false, "oidc": client(json!({ "issuer": fixture.provider.url, "clientSecretRef": { "name": "gone", "key": "k" } })) })).await;
    fixture.assert_status("Disabled", "").await;
    fixture.ada().await;
    fixture.check(&ann, "").await.is(401);
    fixture.exchange(&unspent).await.refused(403, "turned off");
    fixture.attempt().await.fails(403, "turned off");
    assert_eq!(fixture.get("/v1/auth/sso?tenant=acme").await.each("name"), [""; 0]);

    fixture.configure(json!({ "required": true })).await;
    let again = fixture.sso().await;
    fixture.delete_providers().await;
    fixture.check(&again, "").await.is(401);
    fixture.check(&before, "").await.is(200);
    fixture.attempt().await.fails(404, "no such provider");
    assert!(fixture.sql("SELECT name FROM group_members WHERE name LIKE 'sso:%' UNION SELECT id FROM bindings WHERE id LIKE 'sso:%'").await.is_empty());
    fixture.configure(json!({})).await;
    assert_eq!(fixture.sso().await.user_id, ann.user_id);
}

#[tokio::test]
async fn an_address_links_only_when_allowed_verified_and_within_the_domains() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.says(json!({ "email": " ADA@Acme.example " }));
    fixture.attempt().await.fails(403, "exists, but is not linked");
    fixture.configure(json!({ "provisioning": null })).await;
    fixture.attempt().await.fails(403, "No account in acme is linked");
    fixture.configure(linking(&["corp.example"])).await;
    fixture.attempt().await.fails(403, "none of the domains");
    fixture
        .configure(
            json!({ "domains": ["acme.example"], "provisioning": { "linkByEmail": true, "createAccounts": false } }),
        )
        .await;
    assert_eq!(fixture.sso().await.user_id, fixture.ada().await.user_id);

    for (changes, status, words) in [
        (json!({ "email": ADA }), 409, "linked to someone else"),
        (json!({ "email": "grace@acme.example", "email_verified": null }), 403, "has not verified"),
        (json!({ "email": "new@acme.example" }), 403, "No account in acme is linked"),
    ] {
        fixture.says(changes);
        fixture.provider.script().person["sub"] = json!("another");
        fixture.attempt().await.fails(status, words);
    }
}

#[tokio::test]
async fn an_account_made_in_advance_gives_its_maker_no_way_to_the_mapped_rank() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let (planted, email) =
        (fixture.create_user(&fixture.add_user("boss", "admin").await, "ceo", "member").await, "ceo@acme.example");
    let provisioning = json!({ "linkByEmail": true, "mappings": [{ "upstreamGroup": "*", "role": "owner" }] });
    fixture.configure(json!({ "domains": ["acme.example"], "provisioning": provisioning })).await;
    fixture.says(json!({ "email": email }));
    assert_eq!(fixture.sso().await.user_id, planted.user_id);
    fixture.check(&planted, "").await.is(401);
    fixture.try_login(email, PASSWORD, "acme").await.is(401);

    fixture.says(json!({ "email": "ceo@elsewhere.example" }));
    fixture.attempt().await.fails(403, "none of the domains");
}

#[tokio::test]
async fn a_second_provider_gets_no_identities_by_claiming_the_issuer_but_a_renamed_one_does() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let ann = fixture.sso().await;
    let second = resource("SSOConfig", "acme", "second", fixture.spec(json!({})));
    let through_second = async || Browser::new().open(fixture.start_url("acme").replace("/corp/", "/second/")).await;
    fixture.put_line(second.clone()).await;
    through_second().await.fails(403, "not linked");
    fixture.delete_providers().await;
    fixture.put_line(second).await;
    assert_eq!(fixture.exchange(&through_second().await).await.text("user/id"), ann.user_id);
}

#[tokio::test]
async fn account_state_mfa_networks_and_session_limits_apply() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let policy = |more: Value| fixture.set_policy(overlaid(json!({ "ssoRedirectURIs": [APP] }), &more));
    policy(json!({ "sessions": { "maxPerUser": 1 } })).await;
    let (first, owner) = (fixture.sso().await, fixture.owner("acme").await);
    fixture.advance(SECOND);
    fixture.sso().await;
    fixture.check(&first, "").await.refused(401, "session_limit");

    let act = async |action: &str, body: Value| {
        fixture.post(&format!("{ACME}/users/{}/{action}", first.user_id), body).by(&owner).await.is(200)
    };
    let begun = fixture.attempt().await;
    act("archive", Value::Null).await;
    fixture.exchange(&begun).await.is(403);
    fixture.attempt().await.fails(403, "archived");
    act("unarchive", Value::Null).await;
    act("lock", json!({ "reason": "test" })).await;
    fixture.attempt().await.fails(403, "locked");
    act("unlock", json!({ "reason": "test" })).await;

    let (secret, _) = fixture.enrol_totp(&fixture.sso().await).await;
    let step = fixture.exchange(&fixture.attempt().await).await;
    let done = Session::of(fixture.verify_mfa(&step.text("mfa_token"), &fixture.totp(&secret, 0)).await);
    assert_eq!(claims(&done)["amr"], json!(["sso", "otp", "mfa"]));
    let halfway = fixture.exchange(&fixture.attempt().await).await.text("mfa_token");
    fixture.configure(json!({ "enabled": false })).await;
    fixture.verify_mfa(&halfway, &fixture.totp(&secret, 1)).await.refused(401, "login_expired");
    fixture.configure(json!({})).await;
    policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    fixture.says(json!({ "sub": "bob-1", "email": "bob@corp.example" }));
    assert_eq!(fixture.exchange(&fixture.attempt().await).await["status"], "mfa_setup_required");
    policy(json!({ "allowedCIDRs": ["192.0.2.0/24"] })).await;
    fixture.attempt().await.fails(403, "does not allow requests");
}

#[tokio::test]
async fn a_provider_is_found_by_domain_within_a_tenant() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.configure(json!({ "domains": ["corp.example"], "displayName": "Corp ID" })).await;
    fixture.configure_tenant("globex", json!({ "domains": ["globex.example"] })).await;
    let found = fixture.get("/v1/auth/sso?tenant=acme&email=Ann@CORP.example").await.item("display_name", "Corp ID");
    assert_eq!(found["start_url"], format!("{}/v1/auth/sso/acme/corp/start", fixture.url));
    for email in ["ann@globex.example", "ann@sub.corp.example"] {
        assert_eq!(fixture.get(&format!("/v1/auth/sso?tenant=acme&email={email}")).await.each("name"), [""; 0]);
    }
    fixture.get("/v1/auth/sso?email=ann@corp.example").await.refused(400, "tenant");
}

#[tokio::test]
async fn a_mapped_member_can_be_removed_and_keeps_nothing() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let ann = fixture.sso().await;
    let mapped = "SELECT name FROM group_members WHERE name LIKE 'sso:%' UNION SELECT name FROM binding_subjects WHERE name LIKE 'sso:%'";
    assert_eq!(fixture.sql(mapped).await.len(), 2);
    fixture.delete(&format!("{ACME}/members/{}", ann.user_id)).by(&fixture.owner("acme").await).await.is(204);
    fixture.attempt().await.fails(403, "no member here");
    assert!(fixture.sql(mapped).await.is_empty());
}
