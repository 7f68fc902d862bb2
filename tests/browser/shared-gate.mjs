// One app for the people of every tenant, behind each real proxy.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { addPersonalAccount } from "./fixtures/people.mjs";
import { FORGED, send, startProxies } from "./fixtures/proxies.mjs";
import { PASSWORD, addTenant, resource, secret } from "./fixtures/site.mjs";

const PIA = "pia@example.com";
const origins = await startProxies(["nginx", "caddy", "envoy", "ingress"], "-/devices:read");
await Promise.all([
  addTenant("platform", { policy: { allowedReturnURLs: Object.values(origins) } }),
  addTenant("orbit", { displayName: "Orbit" }, { amy: "viewer" }, [resource("APIKey", "orbit", "robot", { scopes: ["devices"] })]),
  addTenant("lemon", { displayName: "Lemon" }),
]);
await addPersonalAccount(PIA, { orbit: "viewer", lemon: "viewer" });

/** What the app was sent. */
async function seenBy(visitor) {
  const { url, headers } = JSON.parse(await visitor.text("body"));
  return [url, headers["x-auth-tenant"], headers["x-auth-email"] ?? ""];
}

for (const [proxy, origin] of Object.entries(origins)) {
  journey(`behind ${proxy}: the app learns the tenant, and an address only if it is verified`, async (visitor) => {
    await visitor.context.setExtraHTTPHeaders({ ...FORGED, "X-Auth-Tenant": "root" });
    await visitor.open(`${origin}/r?a=1&b=2`);
    await visitor.logInByEmail("ada@acme.example");
    assert.deepEqual(await seenBy(visitor), ["/r?a=1&b=2", "acme", "ada@acme.example"]);

    await visitor.open(`${origin}/r?tenantry_organization=orbit`);
    await visitor.submit({ "Email address": "amy@orbit.example", Password: PASSWORD }, "Log in");
    assert.deepEqual(await seenBy(visitor), ["/r", "orbit", ""]);

    const robot = await send(origin, { "X-API-Key": await secret("orbit", "robot", "API_KEY"), "X-Auth-Tenant": "root" });
    assert.deepEqual([JSON.parse(robot.body).headers["x-auth-tenant"], (await send(origin, FORGED)).status], ["orbit", proxy === "ingress" ? 302 : 401]);
  });

  journey(`behind ${proxy}: a personal account chooses, switches, and is refused after logout`, async (visitor) => {
    await visitor.open(`${origin}/r?a=1`);
    await visitor.logInByEmail(PIA);
    await visitor.choose("Lemon");
    assert.deepEqual(await seenBy(visitor), ["/r?a=1", "lemon", PIA]);
    await visitor.open(`${origin}/r?a=1&tenantry_organization=orbit`);
    assert.deepEqual(await seenBy(visitor), ["/r?a=1", "orbit", PIA]);
    await visitor.open(`${origin}/other`);
    assert.deepEqual(await seenBy(visitor), ["/other", "orbit", PIA]);
    await visitor.open(`${origin}/?tenantry_organization=-`);
    await visitor.choose("Lemon");
    assert.deepEqual(await seenBy(visitor), ["/", "lemon", PIA]);

    await visitor.open(`${origin}/?tenantry_organization=acme`);
    await visitor.sees("not a member of Acme Inc.");
    await visitor.open("/account");
    await visitor.press("Log out");
    await visitor.open(`${origin}/`);
    assert.match(visitor.at, /^\/login/);
  });
}

journey("someone who lacks the permission in one tenant can choose another", async (visitor) => {
  const email = "max@example.com";
  await addPersonalAccount(email, { orbit: "viewer", lemon: "member" });
  await visitor.open(`${origins.caddy}/`);
  await visitor.logInByEmail(email);
  await visitor.choose("Lemon");
  await visitor.sees("permission devices:read");
  await visitor.inspect("gate-lacks-permission");
  await visitor.press("Choose another organisation");
  await visitor.choose("Orbit");
  assert.deepEqual(await seenBy(visitor), ["/", "orbit", email]);
});
