import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { atKeycloak } from "./fixtures/keycloak.mjs";
import { PASSWORD, addTenant, api, plainSecret, resource, until, url } from "./fixtures/site.mjs";

const issuer = process.env.ISSUER;
const provider = (tenant, name, spec, where = issuer) =>
  resource("SSOConfig", tenant, name, { oidc: { issuer: where, clientID: "tenantry", clientSecretRef: { name: "client", key: "secret" } }, ...spec });
const corp = { displayName: "Corp ID", domains: ["corp.example"], provisioning: {} };
const client = (tenant) => plainSecret(tenant, "client", { secret: "test-only" });
const app = `${url.replace("localhost", "127.0.0.1")}/healthz`;

await Promise.all([
  addTenant("orbit", { displayName: "Orbit", policy: { allowedReturnURLs: [app] } }, { amy: "admin" }, [
    client("orbit"),
    provider("orbit", "corp", corp),
    provider("orbit", "gone", { displayName: "Partners" }, `${issuer}-gone`),
  ]),
  addTenant("strict", {}, {}, [client("strict"), provider("strict", "corp", { ...corp, required: true })]),
]);
for (const [tenant, count] of [["orbit", 2], ["strict", 1]]) {
  await until(`the providers of ${tenant}`, async () => (await api("GET", `/v1/auth/sso?tenant=${tenant}`)).items.length === count);
}

journey("the provider is found by address, and the login goes on to the app", async (visitor) => {
  await visitor.open(`/t/orbit/login?return_to=${encodeURIComponent(`${app}?a=1&b=2`)}`);
  await visitor.inspect("login-sso");
  await visitor.submit({ "Email address": "kay@elsewhere.example" }, "Find my provider by email address");
  assert.match(await visitor.errorAt("Email address"), /No provider/);
  await visitor.submit({ "Email address": "kay@corp.example" }, "Find my provider by email address");
  await atKeycloak(visitor, "kay");
  assert.equal(visitor.at, `${app}?a=1&b=2`);
  await visitor.open("/account/security");
  await visitor.sees("This account has no password", "Corp ID");
  await visitor.press("Unlink Corp ID");
  await visitor.sees("your only way to log in");
});

journey("where single sign-on is required, its button leads and the password is folded away", async (visitor) => {
  await visitor.open("/t/strict/login");
  assert.equal(await visitor.field("Password").count(), 0);
  await visitor.inspect("login-sso-required");
  await visitor.press("Continue with Corp ID");
  await atKeycloak(visitor, "kay");
  assert.equal(visitor.at, "/account?tenant=strict");
});

journey("a provider is linked, used, tested and unlinked", async (visitor) => {
  await visitor.logIn("amy@orbit.example", "orbit");
  await visitor.press("Security");
  await visitor.press("Link Corp ID");
  await atKeycloak(visitor, "amy");
  await visitor.sees("amy@corp.example");
  await visitor.inspect("security-linked");
  await visitor.press("Log out");
  await visitor.press("Continue with Corp ID");
  // Keycloak still has a session, and is told to ask all the same.
  await visitor.page.locator("#password").fill(PASSWORD);
  await visitor.follow(() => visitor.page.locator("#kc-login").click());
  assert.match(await visitor.text(".me"), /amy@orbit.example/);

  await visitor.open("/admin/sso");
  await visitor.press("Test the connection gone");
  assert.match(await visitor.text(".message.bad"), /404/);
  await visitor.press("Test the connection corp");
  await visitor.sees("settings are valid", `${issuer}/protocol/openid-connect/token`, "SSOConfig/orbit/corp");
  await visitor.inspect("admin-sso");

  await visitor.logIn("amy@orbit.example", "orbit");
  await visitor.press("Security");
  await visitor.press("Unlink Corp ID");
  await visitor.misses("amy@corp.example");
});
