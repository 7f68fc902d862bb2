//! `kubectl apply` of an SSOConfig, and logins through a real Keycloak on another site.

#[path = "../it/sso/browser.rs"]
mod browser;

use std::net::TcpListener;
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use self::browser::{APP, Browser};
use crate::harness::{Database, Installation, PASSWORD, Plane, Sidecar, becomes, eventually, manifest};
use crate::support::keycloak::Keycloak;
use crate::support::pkce::{CHALLENGE, VERIFIER};
use crate::support::process::output;

const NETWORKS: &str = "--sso-allowed-networks=127.0.0.1/32";

struct Fixture {
    plane: Plane,
    sidecar: Sidecar,
    keycloak: Keycloak,
    /// On `localhost`, while Tenantry is on `127.0.0.1`.
    issuer: String,
}

fn curl(arguments: &[&str]) -> String {
    output(Command::new("curl").args(["-sS", "--fail-with-body", "--noproxy", "*"]).args(arguments))
}

fn group_mapper(protocol: &str) -> Value {
    match protocol {
        "saml" => {
            json!({"name": "groups", "protocol": "saml", "protocolMapper": "saml-group-membership-mapper", "config": {"attribute.name": "groups", "single": "false", "full.path": "false"}})
        }
        _ => {
            json!({"name": "groups", "protocol": protocol, "protocolMapper": "oidc-group-membership-mapper", "config": {"claim.name": "groups", "full.path": "false", "id.token.claim": "true"}})
        }
    }
}

impl Fixture {
    fn admin(&self, method: &str, path: &str, body: Value) -> Value {
        self.keycloak.admin(method, &format!("/corp{path}"), &body)
    }

    fn first_id(&self, path: &str) -> String {
        self.admin("GET", path, Value::Null)[0]["id"].as_str().unwrap().to_owned()
    }

    /// Returns the status's `urls`.
    fn declare(&self, name: &str, protocol: &str) -> Value {
        let source = format!("SSOConfig/sso/{name}");
        let mappings = "[{upstreamGroup: devs, group: engineering}, {upstreamGroup: staff, role: member}]";
        self.plane
            .apply(&manifest(&source, &format!("{{tenant: sso, {protocol}, provisioning: {{mappings: {mappings}}}}}")));
        self.plane.wait_for(&source, "Ready Succeeded");
        self.plane.get(&source)["status"]["urls"].take()
    }

    fn set_secret(&self, value: &str) {
        self.plane.declare("sso", &[("Secret/sso/client", &json!({"secret": value}).to_string())]);
    }

    /// Keycloak makes the client from our metadata, as its "Import client" does. `attributes` are set on it then.
    fn register_saml(&self, urls: &Value, mut attributes: Value) {
        let metadata = curl(&[urls["metadata"].as_str().unwrap()]);
        let token =
            self.admin("POST", "/clients-initial-access", json!({"count": 1, "expiration": 600}))["token"].take();
        let registration = format!("{}/clients-registrations/saml2-entity-descriptor", self.issuer);
        let client = curl(&[
            "--oauth2-bearer",
            token.as_str().unwrap(),
            "-H",
            "Content-Type: application/xml",
            "--data-raw",
            &metadata,
            &registration,
        ]);
        let client: Value = serde_json::from_str(&client).unwrap();
        assert_eq!(client["attributes"]["saml.client.signature"], "true");
        let path = format!("/clients/{}", client["id"].as_str().unwrap());
        attributes["saml_name_id_format"] = "persistent".into();
        self.admin("PUT", &path, json!({"attributes": attributes}));
        let email = json!({"name": "email", "protocol": "saml", "protocolMapper": "saml-user-property-mapper", "config": {"user.attribute": "email", "attribute.name": "email"}});
        for mapper in [group_mapper("saml"), email] {
            self.admin("POST", &format!("{path}/protocol-mappers/models"), mapper);
        }
    }

    /// Logs in the person who is named after the provider. Gives our answer and the SAML response, if there was one.
    fn try_login(&self, name: &str) -> Result<(Value, String), String> {
        let journey = async {
            let browser = Browser::new();
            let mut form = browser
                .open(format!(
                    "{}/v1/auth/sso/sso/{name}/start?return_to={APP}&code_challenge={CHALLENGE}",
                    self.sidecar.url
                ))
                .await;
            if form.url.path().ends_with("/send") {
                let [request, state] =
                    ["name=\"SAMLRequest\"", "name=\"RelayState\""].map(|field| form.attribute(field, "value"));
                let fields = [("SAMLRequest", request.as_str()), ("RelayState", &state)];
                form = browser.follow(browser.post(&form.url, &form.attribute("<form", "action"), &fields).await).await;
            }
            assert_eq!((form.status, form.url.host_str()), (200, Some("localhost")), "{form:?}");
            let (action, mut response) = (form.attribute("<form", "action"), String::new());
            let mut shown = browser
                .follow(browser.post(&form.url, &action, &[("username", name), ("password", PASSWORD)]).await)
                .await;
            if shown.body.contains("SAMLResponse") {
                let [posted, state] =
                    ["name=\"SAMLResponse\"", "name=\"RelayState\""].map(|field| shown.attribute(field, "value"));
                response = String::from_utf8(BASE64_STANDARD.decode(&posted).unwrap()).unwrap();
                let fields = [("SAMLResponse", posted.as_str()), ("RelayState", &state)];
                shown =
                    browser.follow(browser.post(&shown.url, &shown.attribute("<form", "action"), &fields).await).await;
            }
            (shown, response)
        };
        let (shown, response) =
            tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(journey);
        shown.location.as_ref().ok_or_else(|| format!("{} {}\n{response}", shown.status, shown.body))?;
        Ok((
            self.sidecar.post("/v1/auth/sso/exchange", None, json!({"code": shown.code(), "code_verifier": VERIFIER})),
            response,
        ))
    }

    /// Returns the first SAML response.
    fn follows_the_upstream_group(&self, name: &str) -> String {
        let groups = json!(["/devs", "/staff"]);
        let credentials = json!([{"type": "password", "value": PASSWORD}]);
        let person = json!({"username": name, "email": format!("{name}@corp.example"), "emailVerified": true, "firstName": "Ann", "lastName": "Lee", "enabled": true, "groups": groups, "credentials": credentials});
        self.admin("POST", "/users", person);
        let may =
            |answer: &Value| self.sidecar.check(answer["access_token"].as_str().unwrap(), "permission=devices:write");
        let (first, response) = self.try_login(name).unwrap();
        assert_eq!(
            json!([first["user"]["email"], first["user"]["groups"], may(&first)]),
            json!([format!("{name}@corp.example"), ["engineering"], 200])
        );
        self.sidecar.refresh(first["refresh_token"].as_str().unwrap());

        let (user, group) =
            (self.first_id(&format!("/users?exact=true&username={name}")), self.first_id("/groups?search=devs"));
        self.admin("DELETE", &format!("/users/{user}/groups/{group}"), Value::Null);
        let (second, _) = self.try_login(name).unwrap();
        assert_eq!(
            json!([second["user"]["id"], second["user"]["groups"], may(&second), may(&first)]),
            json!([first["user"]["id"], [], 403, 403])
        );
        response
    }
}

/// One test, since Keycloak is slow to start and each part builds on the last.
#[test]
fn people_log_in_through_keycloak() {
    let (keycloak, plane, installation) = (Keycloak::start(), Plane::start(), Installation::new(Database::Postgres));
    let mut operator = installation.operator(&plane, &["--leader-elect=false", NETWORKS]);
    let site = keycloak.url.replace("127.0.0.1", "localhost");
    let fixture = Fixture {
        plane,
        sidecar: installation.sidecar_with(&[NETWORKS]),
        issuer: format!("{site}/realms/corp"),
        keycloak,
    };
    let (plane, issuer) = (&fixture.plane, &fixture.issuer);
    let realm = json!({"realm": "corp", "enabled": true, "attributes": {"frontendUrl": site}, "groups": [{"name": "devs"}, {"name": "staff"}]});
    fixture.keycloak.admin("POST", "", &realm);
    plane.tenant("sso", &format!("policy: {{ssoRedirectURIs: ['{APP}']}}"));
    plane.declare("sso", &[("TenantGroup/sso/engineering", "{permissions: [devices]}")]);

    fixture.set_secret("first-secret\n");
    let urls = fixture.declare(
        "oidc",
        &format!("oidc: {{issuer: '{issuer}', clientID: tenantry, clientSecretRef: {{name: client, key: secret}}}}"),
    );
    let pkce = json!({"pkce.code.challenge.method": "S256"});
    let client = json!({"clientId": "tenantry", "secret": "first-secret", "redirectUris": [urls["callback"]], "attributes": pkce, "protocolMappers": [group_mapper("openid-connect")]});
    fixture.admin("POST", "/clients", client);
    fixture.follows_the_upstream_group("oidc");

    for (name, encrypted) in [("saml", false), ("sealed", true)] {
        let saml =
            format!("saml: {{metadataURL: '{issuer}/protocol/saml/descriptor', requireEncryption: {encrypted}}}");
        fixture.register_saml(&fixture.declare(name, &saml), json!({}));
        let response = fixture.follows_the_upstream_group(name);
        assert_eq!(
            [response.contains("EncryptedAssertion"), !response.contains("corp.example")],
            [encrypted; 2],
            "{response}"
        );
    }
    // As JumpCloud has it, with only the POST binding; and as Google can, with only the response signed.
    let metadata =
        curl(&[&format!("{issuer}/protocol/saml/descriptor")]).replace("bindings:HTTP-Redirect", "bindings:SOAP");
    let urls = fixture.declare("posted", &format!("saml: {{metadata: {}}}", json!(metadata)));
    fixture.register_saml(&urls, json!({"saml.assertion.signature": "false", "saml.server.signature": "true"}));
    let response = fixture.follows_the_upstream_group("posted");
    assert!(!response.split_once("<saml:Assertion").unwrap().1.contains("Signature"), "{response}");
    assert!(
        curl(&["-o", "/dev/null", "-w", "%{redirect_url}", urls["start"].as_str().unwrap()]).contains("/posted/send?")
    );

    let described = plane.kubectl("describe -n sso ssoconfigs");
    for finding in ["/protocol/openid-connect/token", "preferred_username", "CN=corp", "Expires:", "/sso/sso/saml/acs"]
    {
        assert!(described.contains(finding) && !described.contains("first-secret"), "no {finding} in {described}");
    }

    fixture.admin(
        "PUT",
        &format!("/clients/{}", fixture.first_id("/clients?clientId=tenantry")),
        json!({"secret": "second-secret"}),
    );
    assert!(fixture.try_login("oidc").unwrap_err().contains("does not accept the client id and secret"));
    fixture.set_secret("second-secret");
    eventually(|| fixture.try_login("oidc"));

    let old_key = fixture.first_id("/components?name=rsa-generated");
    let kind = "org.keycloak.keys.KeyProvider";
    fixture.admin(
        "POST",
        "/components",
        json!({"name": "new", "providerId": "rsa-generated", "providerType": kind, "config": {"priority": ["1000"]}}),
    );
    fixture.admin("DELETE", &format!("/components/{old_key}"), Value::Null);
    fixture.try_login("oidc").unwrap();
    // SAML metadata is fetched again at most every 10 seconds.
    for name in ["saml", "sealed"] {
        eventually(|| fixture.try_login(name));
    }
    assert!(operator.process.is_running() && !operator.process.log().contains("second-secret"));

    let (answer, _) = fixture.try_login("oidc").unwrap();
    plane.kubectl("delete -n sso ssoconfig oidc");
    assert_eq!(fixture.sidecar.check(answer["access_token"].as_str().unwrap(), ""), 401);
}

#[test]
fn providers_that_hang_hold_up_no_other_resource() {
    let (plane, installation) = (Plane::start(), Installation::new(Database::Sqlite));
    let operator = installation.operator(&plane, &["--leader-elect=false", NETWORKS]);
    // Connections wait in the backlog, and are never answered.
    let [silent, unlisted] = ["127.0.0.1:0", "127.0.0.2:0"].map(|address| TcpListener::bind(address).unwrap());
    let oidc = |at: &TcpListener| {
        format!(
            "oidc: {{issuer: 'http://{}', clientID: a, clientSecretRef: {{name: client, key: secret}}}}",
            at.local_addr().unwrap()
        )
    };
    plane.tenant("slow", "");
    let providers: Vec<String> = (0..24).map(|index| format!("SSOConfig/slow/p{index}")).collect();
    let (hanging, refused) = (format!("{{{}}}", oidc(&silent)), format!("{{required: true, {}}}", oidc(&unlisted)));
    let all = providers.iter().map(|source| (source.as_str(), hanging.as_str()));
    plane.declare("slow", &all.chain([("SSOConfig/slow/refused", refused.as_str())]).collect::<Vec<_>>());
    plane.wait_for("SSOConfig/slow/refused", "Reconciling SecretNotFound");
    plane.declare("slow", &[("Secret/slow/client", "{secret: x}")]);
    assert!(
        plane.wait_for("SSOConfig/slow/refused", "Reconciling NetworkNotAllowed").contains("--sso-allowed-networks")
    );
    for source in &providers {
        assert!(plane.wait_for(source, "Reconciling ProviderUnreachable").contains("did not answer within 5 seconds"));
    }
    // Had the passes waited for the providers, each would have kept a worker for 5 seconds.
    let spent = operator.metric("reconcile_duration_seconds_sum");
    assert!(spent > 0.0 && spent < 24.0 * 5.0, "{spent}");
    unlisted.set_nonblocking(true).unwrap();
    assert!(unlisted.accept().is_err());

    // One that vanishes while the operator is away no longer keeps passwords off.
    assert_eq!(installation.sql("SELECT sso_required FROM tenants"), "1");
    operator.stop();
    plane.kubectl(r#"patch -n slow ssoconfig refused --type=merge -p {"metadata":{"finalizers":[]}}"#);
    plane.kubectl("delete -n slow ssoconfig refused");
    let _successor = installation.operator(&plane, &["--leader-elect=false"]);
    crate::harness::becomes("0", || installation.sql("SELECT sso_required FROM tenants"));

    for (spec, words) in [
        ("enabled: false".to_owned(), "exactly one of oidc, saml, google and github"),
        ("saml: {}".to_owned(), "exactly one of metadataURL"),
        (format!("{}, accounts: Personal", oidc(&silent)), "only for google and github"),
        (format!("{}, provisioning: {{linkByEmail: true}}", oidc(&silent)), "need domains"),
        (oidc(&silent).replace("clientID: a", "clientID: a, clientSecret: b"), "unknown field"),
    ] {
        let said = plane
            .try_kubectl(&["apply", "-f", "-"], &manifest("SSOConfig/slow/bad", &format!("{{tenant: slow, {spec}}}")));
        assert!(said.as_ref().is_err_and(|said| said.contains(words)), "{said:?}");
    }
}

#[test]
fn the_scim_secret_and_the_locked_out_follow_the_resource() {
    let (plane, installation) = (Plane::start(), Installation::new(Database::Sqlite));
    let (_operator, sidecar) =
        (installation.operator(&plane, &["--leader-elect=false", NETWORKS]), installation.sidecar());
    plane.tenant("sync", "");
    plane.declare(
        "sync",
        &[("Secret/sync/client", "{secret: unused}"), ("TenantUser/sync/gus", "{email: gus@guest.example}")],
    );
    plane.wait_for("TenantUser/sync/gus", "Ready Succeeded");
    let declare = |more: &str| {
        let oidc = "oidc: {issuer: 'http://127.0.0.1:1', clientID: a, clientSecretRef: {name: client, key: secret}}";
        plane.declare(
            "sync",
            &[("SSOConfig/sync/corp", &format!("{{required: true, domains: [corp.example], {oidc}, {more}}}"))],
        );
    };
    let status = |field: &str| plane.get("SSOConfig/sync/corp")["status"][field].take();
    let token = || {
        eventually(|| {
            plane
                .try_kubectl(&["get", "-n", "sync", "secret", "corp-scim", "-o", "json"], "")
                .map(|secret| Plane::data_of(&secret.parse().unwrap())["SCIM_TOKEN"].clone())
        })
    };
    let answer_to = |token: &str| sidecar.call("/v1/auth/sso/sync/corp/scim/v2/Users", Some(token), None).0;

    declare("scim: {enabled: true}");
    becomes(json!(["gus@guest.example"]), || status("lockedOut"));
    let first = token();
    assert_eq!(
        (answer_to(&first), status("urls")["scim"].as_str()),
        (200, Some(&*plane.secret("sync/corp-scim")["SCIM_URL"]))
    );
    plane.kubectl("delete -n sync secret corp-scim");
    assert_eq!(token(), first);

    plane.kubectl("annotate -n sync ssoconfig corp tenantry.dev/rotate=1");
    becomes(true, || token() != first);
    let second = token();
    assert_eq!([answer_to(&first), answer_to(&second)], [401, 200]);

    declare("allowGuests: true");
    becomes(Value::Null, || status("lockedOut"));
    becomes(false, || plane.kubectl("get -n sync secrets").contains("corp-scim"));
    assert_eq!(answer_to(&second), 401);
}
