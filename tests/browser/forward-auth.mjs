// People and programs at an app behind each real proxy.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { FORGED, send, startProxies } from "./fixtures/proxies.mjs";
import { PASSWORD, addTenant, api, apiLogin, resource, secret, totp } from "./fixtures/site.mjs";

const origins = await startProxies(["nginx", "caddy", "envoy", "ingress"], "portal/dashboard,meter=calls");
const origin = (proxy) => origins[proxy];
const get = (proxy, headers) => send(origin(proxy), headers);

const groups = Array.from({ length: 150 }, (_, index) => `${"a-department-with-a-long-name-".repeat(3)}${index}`);
const key = (name, scopes, quotas) => resource("APIKey", "portal", name, { scopes, quotas });
await addTenant(
  "portal",
  { permissions: ["dashboard"], quotas: [{ name: "calls", limit: 10_000 }], policy: { allowedReturnURLs: Object.values(origins) } },
  { nginx: "operator", caddy: "operator", envoy: "operator", ingress: "operator", pat: "operator", nobody: "member" },
  [
    key("robot", ["dashboard"]),
    key("narrow", ["dashboard:read"]),
    key("spent", ["dashboard"], [{ name: "calls", limit: 0 }]),
    resource("TenantUser", "portal", "celine", { email: "céline@portal.example", password: { secretRef: { name: "password", key: "password" } } }),
    ...groups.map((name) => resource("TenantGroup", "portal", name, { permissions: ["dashboard"], members: ["céline@portal.example"] })),
    key("last", []),
  ],
);

for (const proxy of Object.keys(origins)) {
  journey(`behind ${proxy}: login, MFA, the whole URL, and refusal after logout`, async (visitor) => {
    const email = `${proxy}@portal.example`;
    const token = (await apiLogin(email, "portal")).access_token;
    const { secret: seed } = await api("POST", "/v1/auth/mfa/setup", {}, token);
    assert.equal((await api("POST", "/v1/auth/mfa/verify-setup", { code: totp(seed) }, token)).http, 200);
    await visitor.context.setExtraHTTPHeaders(FORGED);

    const target = `${origin(proxy)}/r?a=1&b=2`;
    await visitor.open(target);
    await visitor.submit({ "Email address": email, Password: PASSWORD }, "Log in");
    await visitor.page.locator("[name=code]").fill(totp(seed, 1));
    await visitor.follow(() => visitor.page.keyboard.press("Enter"));
    const seen = JSON.parse(await visitor.text("body"));
    assert.deepEqual([visitor.at, seen.url, seen.headers["x-auth-email"], seen.headers["x-auth-role"]], [target, "/r?a=1&b=2", email, "operator"]);
    assert.ok(!JSON.stringify(seen).includes("root"), JSON.stringify(seen));

    await visitor.open("/account?tenant=portal");
    await visitor.press("Log out");
    await visitor.open(target);
    assert.match(visitor.at, /^\/t\/portal\/login/);
  });
}

for (const proxy of ["nginx", "caddy", "envoy"]) {
  journey(`behind ${proxy}: a long link, a WebSocket and a large upload`, async (visitor) => {
    // As a dashboard makes them: JSON in the query.
    const panel = (index) => ({ refId: `q${index}`, expr: `rate(requests{pod="${Math.imul(index + 1, 2654435761).toString(36)}"}[5m])` });
    const link = `${origin(proxy)}/explore?panes=${encodeURIComponent(JSON.stringify(Array.from({ length: 50 }, (_, index) => panel(index))))}`;
    assert.ok(link.length > 5100, String(link.length));
    await visitor.open(link);
    await visitor.submit({ "Email address": "pat@portal.example", Password: PASSWORD }, "Log in");
    assert.deepEqual([visitor.at, JSON.parse(await visitor.text("body")).headers.host], [link, new URL(link).host]);

    const greeting = (address) =>
      new Promise((resolve, reject) => {
        const socket = new globalThis.WebSocket(address);
        Object.assign(socket, { onopen: () => socket.send("who"), onmessage: ({ data }) => resolve(data), onerror: reject });
      });
    assert.equal(await visitor.page.evaluate(greeting, `${origin(proxy).replace("http", "ws")}/live`), "pat@portal.example");
    const upload = async () => (await fetch("/upload", { method: "POST", body: new Uint8Array(3 << 20) })).json();
    assert.equal((await visitor.page.evaluate(upload)).length, 3 << 20);
  });

  journey(`behind ${proxy}: programs, quotas and large headers`, async () => {
    const by = async (name, more = {}) => get(proxy, { "X-API-Key": await secret("portal", name, "API_KEY"), ...more });
    const [nobody, robot, narrow, spent] = [await get(proxy, FORGED), await by("robot", FORGED), await by("narrow"), await by("spent")];
    assert.deepEqual([nobody, robot, narrow, spent].map((answer) => answer.status), [401, 200, 403, 429]);
    assert.equal(spent.headers["retry-after"], "3600");
    assert.ok(!robot.body.includes("root") && !robot.body.includes("{http."), robot.body);

    await secret("portal", "last", "API_KEY");
    const token = (await apiLogin("Céline@portal.example", "portal")).access_token;
    const { key: own } = await api("POST", "/v1/auth/api-keys", { name: proxy }, token);
    const { headers } = JSON.parse((await get(proxy, { "X-API-Key": own, Cookie: `big=${"x".repeat(16 * 1024)}` })).body);
    assert.deepEqual([decodeURIComponent(headers["x-auth-email"]), headers["x-auth-groups"].split(",")], ["céline@portal.example", groups.toSorted()]);
  });
}

journey("someone without the permission is told which", async (visitor) => {
  await visitor.open(`${origin("nginx")}/`);
  await visitor.submit({ "Email address": "nobody@portal.example", Password: PASSWORD }, "Log in");
  await visitor.sees("permission dashboard");
});
