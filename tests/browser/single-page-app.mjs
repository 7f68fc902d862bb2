// oidc-client-ts in the browser, set up as docs/guides/apps/libraries.md prints it. Tenantry has no --cors-origins.
import assert from "node:assert/strict";
import fs from "node:fs";

import { journey } from "./fixtures/journey.mjs";
import { ADA, idOf } from "./fixtures/people.mjs";
import { npmVersions, recipe } from "./fixtures/printed.mjs";
import { appAddress, freePort } from "./fixtures/programs.mjs";
import { beginLogin, decode, discover, oidc } from "./fixtures/relying-party.mjs";
import { serve, typed } from "./fixtures/serve.mjs";
import { declare, resource, secret, until, url } from "./fixtures/site.mjs";

// The same site as Tenantry, as sibling hosts are. From another site, the browser would not even send the session cookie.
const port = freePort();
const origin = `http://localhost:${port}`;
const guide = recipe("libraries.md", "oidc-client-ts", origin);
guide.isRunWith(npmVersions("oidc-client-ts"));
declare("bank", [resource("OIDCClient", "acme", "bank", { redirectURIs: [`http://${appAddress}/callback`] })]);
const settings = await guide.client();
const config = await discover(settings);
const { userinfo_endpoint } = config.serverMetadata();

const read = (file) => fs.readFileSync(new URL(file, import.meta.url), "utf8");
const scripts = {
  // The package's build for browsers, with the export that a bundler would give.
  "/library.js": `${read(`${process.env.NODE_PATH}/oidc-client-ts/dist/browser/oidc-client-ts.js`)}\nexport const { UserManager } = oidc;`,
  "/settings.mjs": guide.block("js"),
  "/app.mjs": read("apps/spa/app.mjs"),
};
await serve(port, (request) => {
  const script = scripts[new URL(request.url).pathname];
  return script ? typed("text/javascript", script) : typed("text/html", read("apps/spa/index.html"));
});

const greeting = (visitor) => visitor.text("main > p");

/** Calls a method of the app's UserManager that gives the user. */
const ask = (visitor, method) => visitor.page.evaluate(async (name) => (await import("/settings.mjs")).users[name](), method);

async function logIn(visitor) {
  await visitor.open(origin);
  assert.equal(await greeting(visitor), "Nobody is logged in.");
  await visitor.press("Log in");
  await visitor.submit(ADA, "Log in");
  // Only because this redirect URI is not https.
  await visitor.press("Allow");
  assert.equal(await greeting(visitor), "Hello, Ada (ada@acme.example).");
  return ask(visitor, "getUser");
}

journey("oidc-client-ts: login, userinfo, refresh and logout", async (visitor) => {
  const [userinfo, first] = await Promise.all([
    visitor.page.waitForResponse((answer) => answer.url() === userinfo_endpoint && answer.request().method() === "GET"),
    logIn(visitor),
  ]);
  assert.deepEqual([userinfo.status(), first.profile.sub], [200, await idOf(ADA)]);

  const renewed = await ask(visitor, "signinSilent");
  assert.notEqual(renewed.refresh_token, first.refresh_token);
  assert.equal((await oidc.fetchUserInfo(config, renewed.access_token, first.profile.sub)).name, "Ada");

  await visitor.press("Log out");
  assert.deepEqual([visitor.at, await greeting(visitor)], [`${origin}/`, "Nobody is logged in."]);
  await assert.rejects(oidc.refreshTokenGrant(config, renewed.refresh_token), { error: "invalid_grant" });
  await visitor.press("Log in");
  assert.equal(await visitor.field("Password").count(), 1);
});

journey("oidc-client-ts still refreshes and logs out after another app's prompt=login", async (visitor) => {
  const first = await logIn(visitor);

  const [CLIENT_ID, CLIENT_SECRET] = await Promise.all(["CLIENT_ID", "CLIENT_SECRET"].map((key) => secret("acme", "bank", key)));
  const bank = await beginLogin({ ...settings, CLIENT_ID, CLIENT_SECRET }, { redirect_uri: `http://${appAddress}/callback`, prompt: "login" });
  // The library refuses a refresh that changes `auth_time`, which counts whole seconds.
  await until("the next second", () => Date.now() / 1000 >= decode(first.id_token).claims.auth_time + 1);
  await visitor.open(bank.url);
  await visitor.submit(ADA, "Log in");
  const atBank = (await bank.finish(new URL(visitor.at))).claims();
  const before = decode(first.id_token).claims;
  assert.ok(atBank.auth_time > before.auth_time);

  await visitor.open(origin);
  const renewed = await ask(visitor, "signinSilent");
  const after = decode(renewed.id_token).claims;
  assert.notEqual(renewed.refresh_token, first.refresh_token);
  assert.deepEqual([after.sid, after.auth_time], [before.sid, before.auth_time]);

  await visitor.press("Log out");
  assert.equal(visitor.at, `${origin}/`);
  await visitor.press("Log in");
  assert.equal(await visitor.field("Password").count(), 1);
});

journey("the app's origin can read nothing with the session cookie", async (visitor) => {
  await logIn(visitor);
  const readWithCookies = (target) =>
    visitor.page.evaluate((address) => fetch(address, { credentials: "include" }).then((answer) => answer.status, (error) => error.name), target);
  const targets = [`${url}/v1/auth/me`, `${url}/v1/auth/csrf`, userinfo_endpoint];

  // The cookie must get there, or this would prove nothing. Only the network layer tells of a request that CORS has failed.
  const network = await visitor.context.newCDPSession(visitor.page);
  await network.send("Network.enable");
  for (const target of targets) {
    const sent = new Promise((resolve) => network.once("Network.requestWillBeSentExtraInfo", resolve));
    assert.equal(await readWithCookies(target), "TypeError", target);
    assert.match((await sent).headers.Cookie, /tenantry-session\.acme=/, target);
  }

  // Outside a page, the same cookie does open the two routes. Userinfo never takes it.
  const statuses = await Promise.all(targets.map(async (target) => (await visitor.context.request.get(target)).status()));
  assert.deepEqual(statuses, [200, 200, 401]);
});
