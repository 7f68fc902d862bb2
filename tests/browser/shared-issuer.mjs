// One client for the people of every tenant, with openid-client and oauth2-proxy as the apps.
import assert from "node:assert/strict";

import { serveDns } from "./fixtures/dns.mjs";
import { journey } from "./fixtures/journey.mjs";
import { atKeycloak } from "./fixtures/keycloak.mjs";
import { addPersonalAccount } from "./fixtures/people.mjs";
import { appAddress, freePort, start } from "./fixtures/programs.mjs";
import { beginLogin, decode, discover, oidc } from "./fixtures/relying-party.mjs";
import { PASSWORD, addTenant, api, apiLogin, mail, resource, secret, totp, until, url } from "./fixtures/site.mjs";

const [callback, proxy] = [`http://${appAddress}/callback`, `127.0.0.1:${freePort()}`];
const forAll = (kind, name, spec) => resource(kind, "platform", name, { allTenants: true, ...spec });
await Promise.all([
  addTenant("platform", {}, {}, [
    forAll("OIDCClient", "app", { redirectURIs: [callback] }),
    forAll("OIDCClient", "proxy", { redirectURIs: [`http://${proxy}/oauth2/callback`] }),
    forAll("APIKey", "backend", { scopes: ["iam.tenants:write"] }),
  ]),
  addTenant("orbit", { displayName: "Orbit", domains: ["orbit.example"] }, { amy: "viewer" }),
  addTenant("vault", { displayName: "Vault Bank", policy: { mfa: { enforced: true, gracePeriod: "0s" } } }, { val: "viewer" }),
]);

const settingsOf = async (name) =>
  Object.fromEntries(await Promise.all(["ISSUER_URL", "CLIENT_ID", "CLIENT_SECRET"].map(async (key) => [key, await secret("platform", name, key)])));
const app = await settingsOf("app");

/** Sends the visitor to log in. Returns a function that gives the tokens, once the browser is back at the app. */
async function authorize(visitor, parameters = {}) {
  const login = await beginLogin(app, { redirect_uri: callback, ...parameters });
  await visitor.open(login.url);
  return async () => {
    assert.ok(visitor.at.startsWith(callback), `${visitor.at}\n${await visitor.text("body")}`);
    return login.finish(new URL(visitor.at));
  };
}

async function whoIs(finish) {
  const { tenant, email, email_verified } = (await finish()).claims();
  return [tenant, email, email_verified];
}

journey("a declared tenant's user logs in with a password, and every answer names the tenant", async (visitor) => {
  const finish = await authorize(visitor);
  await visitor.logInByEmail("ada@acme.example");
  const [tokens, config] = [await finish(), await discover(app)];
  const renewed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
  const answers = [
    tokens.claims(),
    renewed.claims(),
    decode(renewed.access_token).claims,
    await oidc.fetchUserInfo(config, renewed.access_token, tokens.claims().sub),
    await oidc.tokenIntrospection(config, renewed.access_token),
  ];
  const id = await secret("acme", "acme-admin", "TENANT_ID");
  for (const { tid, tenant } of answers) assert.deepEqual([tid, tenant], [id, "acme"]);
  assert.deepEqual([tokens.claims().iss, tokens.claims().email_verified], [url, true]);
  assert.deepEqual(await whoIs(await authorize(visitor, { prompt: "none" })), ["acme", "ada@acme.example", true]);

  // The same browser in a second tenant, which has no claim to its user's domain.
  const second = await authorize(visitor, { organization: "vault" });
  await visitor.submit({ "Email address": "val@vault.example", Password: PASSWORD }, "Log in");
  await visitor.press("Set up an authenticator app");
  await visitor.submit({ "6-digit code": totp(await visitor.text("#totp-secret")) }, "Turn on");
  await visitor.press("I have saved them: continue");
  assert.deepEqual(await whoIs(second), ["vault", "val@vault.example", false]);
});

journey("a runtime tenant's owner verifies a domain, which then leads its people to Keycloak", async (owner, another) => {
  const email = "olga@example.com";
  const company = { name: "corp", display_name: "Corp", owner_email: email };
  assert.equal((await api("POST", "/v1/tenants", company, await secret("platform", "backend", "API_KEY"))).http, 201);
  await owner.open(await mail(email));
  await owner.submit({ "New password": PASSWORD }, "Save password");
  await owner.submit({ Password: PASSWORD }, "Log in");
  await owner.press("Admin console");
  await owner.press("Domains");
  await owner.inspect("domains-none");
  await owner.unfold("Add a domain");
  for (const [domain, why] of [["gmail.com", /public|anyone/i], ["acme.example", /Another tenant has verified/]]) {
    await owner.submit({ Domain: domain }, "Add domain");
    assert.match(await owner.errorAt("Domain"), why);
  }
  await owner.submit({ Domain: "Corp.example" }, "Add domain");
  const [type, name, value] = await owner.page.locator("dd code").allInnerTexts();
  assert.deepEqual([type, name], ["TXT", "_tenantry-challenge.corp.example"]);
  await owner.inspect("domains-pending");
  await owner.context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await owner.page.getByRole("button", { name: "Copy the value" }).click();
  await owner.page.getByRole("button", { name: "Copied" }).waitFor();
  assert.equal(await owner.page.evaluate(() => navigator.clipboard.readText()), value);

  await owner.press("Verify corp.example");
  await owner.sees("DNS", "Nothing has changed. Try again shortly.", "Pending");
  // Chromium notes the page's own 503.
  assert.match(owner.complaints.splice(0).join(), /^[^,]*status of 503[^,]*$/);
  await owner.inspect("domains-dns-down");
  const empty = await serveDns();
  await owner.press("Verify corp.example");
  await owner.sees("Add it, wait a few minutes, and try again.", "Pending");
  await owner.inspect("domains-record-missing");

  const provider = { displayName: "Corp ID", domains: ["corp.example"], provisioning: {} };
  provider.oidc = { issuer: process.env.ISSUER, clientID: "tenantry", clientSecret: "test-only" };
  assert.equal((await api("PUT", "/v1/tenants/corp/sso/corp", provider, (await apiLogin(email, "corp")).access_token)).http, 200);
  const kay = await another();
  await authorize(kay);
  await kay.submit({ "Email address": "kay@corp.example" }, "Continue");
  assert.match(kay.at, /^\/login\?/, "a domain that is only added leads nowhere");

  await empty.stop();
  await serveDns(`${name},${value}`);
  await owner.press("Verify corp.example");
  await owner.sees("The domain is verified.");
  await owner.inspect("domains-verified");

  const finish = await authorize(kay);
  await kay.submit({ "Email address": "kay@corp.example" }, "Continue");
  assert.ok(kay.at.startsWith(process.env.ISSUER), kay.at);
  assert.equal(await kay.page.locator("#username").inputValue(), "kay@corp.example");
  await atKeycloak(kay, "kay");
  assert.deepEqual(await whoIs(finish), ["corp", "kay@corp.example", true]);

  // Amy has only followed links, which anyone could have sent her.
  const amy = await another();
  await amy.open("/t/corp/login");
  await amy.press("Continue with Corp ID");
  await atKeycloak(amy, "amy");
  const confirmed = await authorize(amy);
  await amy.sees("Is this your organisation?", "Corp", "amy@corp.example");
  await amy.inspect("confirm-organization");
  await amy.press("Continue");
  assert.deepEqual(await whoIs(confirmed), ["corp", "amy@corp.example", true]);
  assert.deepEqual(await whoIs(await authorize(amy, { prompt: "none" })), ["corp", "amy@corp.example", true]);

  await owner.press("Remove corp.example");
  await owner.sees("There is no domain yet.");
  assert.deepEqual(await whoIs(await authorize(kay)), ["corp", "kay@corp.example", false]);
});

journey("a personal account chooses between two tenants, one of which then asks for MFA", async (visitor, another) => {
  const email = "pia@example.com";
  await addPersonalAccount(email, { orbit: "viewer", vault: "viewer" });
  let finish = await authorize(visitor);
  await visitor.logInByEmail(email);
  await visitor.sees("Orbit", "Vault Bank");
  await visitor.inspect("chooser");
  await visitor.choose("Orbit");
  const { sub, tenant } = (await finish()).claims();
  assert.equal(tenant, "orbit");
  await assert.rejects((await authorize(visitor, { prompt: "none" }))(), { error: "account_selection_required" });
  await assert.rejects((await authorize(visitor, { prompt: "none", organization: "vault" }))(), { error: /^(login|interaction)_required$/ });

  finish = await authorize(visitor, { prompt: "select_account" });
  await visitor.choose("Vault Bank");
  await visitor.inspect("chooser-then-mfa");
  await visitor.press("Set up an authenticator app");
  const key = await visitor.text("#totp-secret");
  await visitor.submit({ "6-digit code": totp(key) }, "Turn on");
  await visitor.press("I have saved them: continue");
  const claims = (await finish()).claims();
  assert.deepEqual([claims.sub, claims.tenant, claims.email_verified, claims.amr.includes("mfa")], [sub, "vault", true, true]);

  const elsewhere = await another();
  finish = await authorize(elsewhere, { organization: "vault" });
  await elsewhere.submit({ "Email address": email, Password: PASSWORD }, "Log in");
  await elsewhere.submit({ Code: totp(key, 1) }, "Continue");
  assert.deepEqual(await whoIs(finish), ["vault", email, true]);
});

journey("an unknown organization, and one that the person is not in, each offer a way on", async (visitor) => {
  const email = "ned@example.com";
  await addPersonalAccount(email, { orbit: "viewer" });
  let finish = await authorize(visitor, { organization: "nowhere" });
  await visitor.sees("There is no organisation called nowhere.");
  await visitor.inspect("unknown-organization");
  await visitor.press("Find your organisation");
  await visitor.logInByEmail(email);
  assert.deepEqual(await whoIs(finish), ["orbit", email, true]);

  finish = await authorize(visitor, { organization: "acme" });
  await visitor.sees(`not a member of Acme Inc. with the account ${email}`);
  await visitor.inspect("not-a-member");
  await visitor.press("Go to your own organisation");
  assert.deepEqual(await whoIs(finish), ["orbit", email, true]);

  finish = await authorize(visitor, { organization: "acme" });
  await visitor.press("Log in with another account");
  await visitor.submit({ "Email address": "ada@acme.example", Password: PASSWORD }, "Log in");
  assert.deepEqual(await whoIs(finish), ["acme", "ada@acme.example", true]);
});

journey("oauth2-proxy admits the people of two tenants, and passes the tenant on as a group", async (poser, another) => {
  const { ISSUER_URL, CLIENT_ID, CLIENT_SECRET } = await settingsOf("proxy");
  const own = [`--http-address=${proxy}`, `--upstream=http://${appAddress}`, "--cookie-secure=false", `--cookie-secret=${"k".repeat(32)}`];
  const how = ["--provider=oidc", "--email-domain=*", "--skip-provider-button", "--oidc-groups-claim=tenant"];
  const { log } = await start(Number(proxy.split(":")[1]), "oauth2-proxy", [...own, ...how], {
    OAUTH2_PROXY_CLIENT_ID: CLIENT_ID,
    OAUTH2_PROXY_CLIENT_SECRET: CLIENT_SECRET,
    OAUTH2_PROXY_OIDC_ISSUER_URL: ISSUER_URL,
  });
  for (const [email, tenant] of [["ada@acme.example", "acme"], ["amy@orbit.example", "orbit"]]) {
    const visitor = await another();
    await visitor.open(`http://${proxy}/r?a=1&b=2`);
    await visitor.logInByEmail(email);
    const { url: path, headers } = JSON.parse(await visitor.text("body"));
    assert.deepEqual([path, headers["x-forwarded-email"], headers["x-forwarded-groups"]], ["/r?a=1&b=2", email, tenant]);
  }

  // It refuses an address that is not verified, so one tenant cannot pose as another's user.
  const ada = { email: "ada@acme.example", password: { secretRef: { name: "password", key: "password" } } };
  const key = await addTenant("rogue", {}, {}, [resource("TenantUser", "rogue", "ada", ada)]);
  await until("the other Ada", async () => (await api("GET", "/v1/tenants/rogue/members", undefined, key)).items.length === 2);
  await poser.logIn(ada.email, "rogue");
  assert.equal((await poser.open(`http://${proxy}/`)).status(), 403);
  await until("the reason in its log", () => log().includes("(ada@acme.example) isn't verified"));
});
