//! GitHub and Google as a tenant's providers.

use super::*;

impl Fixture {
    pub(super) fn github(&self) -> Value {
        client(json!({ "baseURL": self.provider.url }))
    }

    pub(super) fn google(&self) -> Value {
        self.provider.script().issuer = "https://accounts.google.com".into();
        self.provider.script().discovery =
            json!({ "token_endpoint_auth_methods_supported": ["client_secret_post", "client_secret_basic"] });
        client(json!({ "discoveryURL": format!("{}{DISCOVERY}", self.provider.url) }))
    }

    pub(super) fn github_says(&self, id: u64, email: &str, verified: bool) {
        self.provider.script().person = json!({
            "user": { "id": id, "login": "ann", "name": null, "email": null },
            "user/emails": [{ "email": "old@corp.example", "primary": false, "verified": true }, { "email": email, "primary": true, "verified": verified }],
        });
    }
}

#[tokio::test]
async fn github_gives_the_primary_verified_address_and_teams() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let provisioning = json!({ "allowedGroups": ["corp"], "mappings": [{ "upstreamGroup": "corp/team-149", "group": "engineering" }] });
    fixture.configure(json!({ "oidc": null, "github": fixture.github(), "provisioning": provisioning })).await;
    fixture.assert_status("Succeeded", "").await;
    let member = |verified| {
        fixture.github_says(7, ANN, verified);
        let mut script = fixture.provider.script();
        script.person["user/orgs"] = json!([{ "login": "corp" }]);
        script.person["user/teams"] = (0..150)
            .map(|index| json!({ "slug": format!("team-{index}"), "organization": { "login": "corp" } }))
            .collect();
    };
    member(false);
    fixture.attempt().await.fails(403, "GitHub has not verified the email address");
    member(true);
    let reply = fixture.exchange(&fixture.attempt().await).await;
    assert_eq!(
        json!([reply["user"]["email"], reply["user"]["display_name"], reply["user"]["groups"]]),
        json!([ANN, "ann", ["engineering"]])
    );

    // Someone else has taken the login name.
    fixture.provider.script().person["user"]["id"] = json!(8);
    fixture.attempt().await.fails(403, "exists, but is not linked");
    fixture.github_says(7, ANN, true);
    fixture.attempt().await.fails(403, "none of the groups");
    fixture.check(&reply.text("access_token"), "permission=devices").await.is(403);
    fixture.provider.script().secret = "another".into();
    fixture.attempt().await.fails(503, "incorrect_client_credentials");
}

#[tokio::test]
async fn google_vouches_for_a_domain_only_when_it_hosts_it() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let provisioning = json!({ "mappings": [{ "upstreamGroup": "*", "role": "viewer" }] });
    fixture.configure(json!({ "oidc": null, "google": fixture.google(), "domains": ["corp.example"], "provisioning": provisioning })).await;
    fixture.attempt().await.fails(403, "Google has not verified");
    fixture.says(json!({ "email": "ann@gmail.com" }));
    fixture.attempt().await.fails(403, "none of the domains");
    fixture.says(json!({ "hd": "corp.example" }));
    let ann = fixture.sso().await;
    assert_eq!(claims(&ann)["role"], "viewer");
    fixture.says(json!({ "hd": "corp.example", "iss": "accounts.google.com" }));
    assert_eq!(fixture.sso().await.user_id, ann.user_id);
}
