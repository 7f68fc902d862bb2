// What must not get past the gate behind each real proxy, whatever Tenantry's CORS flags are.
import assert from "node:assert/strict";
import { test } from "node:test";

import { reached } from "./fixtures/programs.mjs";
import { FORGED, send, startProxies } from "./fixtures/proxies.mjs";
import { addTenant, resource, secret } from "./fixtures/site.mjs";

const PROXIES = ["nginx", "caddy", "envoy"];
const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "PROPFIND", "QUERY"];
const PREFLIGHT = { Origin: "https://spa.example", "Access-Control-Request-Method": "POST" };
const [strict, lenient] = [await startProxies(PROXIES, "portal/dashboard"), await startProxies(PROXIES, "portal/dashboard,preflight")];
const key = (name, allowedCIDRs) => resource("APIKey", "portal", name, { scopes: ["dashboard"], allowedCIDRs });
await addTenant("portal", { permissions: ["dashboard"] }, {}, [key("robot"), key("office", ["192.0.2.0/24"]), key("nearby", ["127.0.0.2"])]);
const by = async (name) => ({ "X-API-Key": await secret("portal", name, "API_KEY") });

async function isKeptOut(origin, headers, options) {
  const [before, { status }] = [reached.length, await send(origin, headers, options)];
  assert.ok([400, 401, 403, 405].includes(status) && reached.length === before, JSON.stringify({ origin, status, options, headers }));
}

for (const proxy of PROXIES) {
  test(`behind ${proxy}, no method reaches the app without a credential`, async () => {
    for (const method of METHODS) {
      for (const headers of [{}, PREFLIGHT, { ...PREFLIGHT, Origin: "https://other.example" }, { Connection: "Upgrade", Upgrade: "websocket" }]) {
        await isKeptOut(strict[proxy], { ...FORGED, ...headers }, { method });
      }
    }
    assert.equal((await send(strict[proxy], await by("robot"), { method: "OPTIONS" })).status, 200);
  });

  test(`behind ${proxy}, the preflight option lets in only a preflight, as nobody`, async () => {
    const passed = await send(lenient[proxy], { ...FORGED, ...PREFLIGHT }, { method: "OPTIONS" });
    assert.ok(passed.status === 200 && !passed.body.includes("root") && !passed.body.includes("{http."), passed.body);
    await isKeptOut(lenient[proxy], { Origin: PREFLIGHT.Origin }, { method: "OPTIONS" });
    for (const method of METHODS.filter((other) => other !== "OPTIONS")) {
      for (const claim of [{}, { "X-Original-Method": "OPTIONS" }, { "X-Original-Method": "OPTIONS", "X-Forwarded-Method": "OPTIONS" }]) {
        await isKeptOut(lenient[proxy], { ...PREFLIGHT, ...claim }, { method });
      }
    }
  });

  test(`behind ${proxy}, a typed address or identity counts for nothing`, async () => {
    const from = { localAddress: "127.0.0.2" };
    await isKeptOut(strict[proxy], { ...(await by("office")), "X-Forwarded-For": "192.0.2.7" }, from);
    assert.equal((await send(strict[proxy], { ...(await by("nearby")), "X-Forwarded-For": "192.0.2.7" }, from)).status, 200);
    for (const name of ["X-Auth-Email", "X_Auth_Email", "x_auth-email", "X-Auth_Email", "X.Auth.Email"]) {
      const { status, body } = await send(strict[proxy], { ...(await by("robot")), [name]: "typed" });
      assert.ok([200, 403].includes(status) && !body.includes("typed"), `${name}: ${status} ${body}`);
    }
  });
}
