// Spring Security, set up as docs/guides/apps/spring.md prints it.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";

import { journey } from "./fixtures/journey.mjs";
import { ADA, addPerson, idOf } from "./fixtures/people.mjs";
import { edited, recipe } from "./fixtures/printed.mjs";
import { appAddress, freePort, start } from "./fixtures/programs.mjs";
import { beginLogin, decode, ownToken } from "./fixtures/relying-party.mjs";
import { addTenant, until } from "./fixtures/site.mjs";

const [plainPort, permissionsPort, webPort] = [freePort(), freePort(), freePort()];
const home = `http://127.0.0.1:${webPort}`;
const [api, web] = [recipe("spring.md", "An API", `http://${appAddress}`), recipe("spring.md", "A web app", home)];
const [portal, webSettings] = await Promise.all([api.client(), web.client()]);

function startSpring(port, main, files, variables) {
  const flags = ["--server.address=127.0.0.1", `--server.port=${port}`, `--spring.config.location=${files}`];
  return start(port, "spring-app", [`-Djava.io.tmpdir=${process.env.SITE_DIR}`, main, ...flags], { JAVA_HOME: process.env.JAVA_HOME, ...variables });
}

const verifying = api.save("api.properties", "properties");
await Promise.all([
  startSpring(plainPort, "api.Api", [verifying]),
  startSpring(permissionsPort, "api.Api", [verifying, api.save("permissions.properties", "properties", 1)]),
  startSpring(webPort, "web.Web", [web.save("web.properties", "properties")], webSettings),
]);

const call = (token, port = plainPort) => fetch(`http://127.0.0.1:${port}/`, { headers: { authorization: `Bearer ${token}` } });

/** Why the API refuses the token of the guide's client after this edit. */
async function refusal(suffix, from, to) {
  const answer = await call(await ownToken(await api.client(suffix, (manifest) => edited(manifest, from, to))));
  assert.equal(answer.status, 401);
  return answer.headers.get("www-authenticate");
}

test("the guide prints the class and the versions that run here", () => {
  assert.equal(`package web;\n\n${web.block("java")}`, fs.readFileSync(new URL("apps/spring/web/Login.java", import.meta.url), "utf8"));
  const bin = process.env.PATH.split(":").find((folder) => fs.existsSync(`${folder}/spring-app`));
  const version = (name) => fs.readdirSync(`${bin}/../target/dependency`).join(" ").match(`${name}-([0-9.]+)\\.jar`)[1];
  web.isRunWith({ "Spring Boot": version("spring-boot"), "Spring Security": version("spring-security-core") });
});

test("the API accepts a token for its audience", async () => {
  const token = await ownToken(portal);
  const answer = await call(token);
  assert.equal(answer.status, 200, answer.headers.get("www-authenticate"));
  assert.equal((await answer.json()).name, decode(token).claims.sub);
});

test("the API refuses a token for another audience, and one from another tenant", async () => {
  assert.match(await refusal("-mail", "devices.example.com", "mail.example.com"), /aud claim is not valid/);
  await addTenant("rival");
  assert.match(await refusal("-rival", ": acme", ": rival"), /iss claim is not valid/);
});

test("the API refuses the default type and the default algorithm, which is why the guide sets both", async () => {
  assert.match(await refusal("-typed", "  accessTokenType: JWT\n", ""), /the given typ value needs to be one of \[JWT\]/);
  assert.match(await refusal("-eddsa", "  accessTokenAlgorithm: RS256\n", ""), /Another algorithm expected/);
});

journey("authorities follow a person's permissions, whichever claim they are taken from", async (_, another) => {
  async function authorities(person) {
    const [visitor, login] = [await another(), await beginLogin(portal, { redirect_uri: `http://${appAddress}/callback`, scope: "openid devices:read" })];
    await visitor.open(login.url);
    await visitor.submit(person, "Log in");
    const { access_token } = await login.finish(new URL(visitor.at));
    const callers = await Promise.all([plainPort, permissionsPort].map(async (port) => (await call(access_token, port)).json()));
    assert.equal(callers[0].name, await idOf(person));
    return callers.flatMap((caller) => caller.authorities).filter((authority) => authority.endsWith("devices:read"));
  }
  assert.deepEqual(await authorities(ADA), ["SCOPE_devices:read", "PERMISSION_devices:read"]);
  assert.deepEqual(await authorities(await addPerson("kat")), []);
});

journey("the web app logs people in, and a logout at Tenantry ends that one session over the back channel", async (laptop, another) => {
  const phone = await another();
  for (const visitor of [laptop, phone]) {
    await visitor.open(home);
    await visitor.submit(ADA, "Log in");
    assert.equal(await visitor.text("body"), "Hello, Ada (ada@acme.example).");
  }
  const statusAtApp = async (visitor) => (await visitor.context.request.get(home, { maxRedirects: 0 })).status();
  assert.equal(await statusAtApp(laptop), 200);

  const { end_session_endpoint } = await (await fetch(`${webSettings.ISSUER_URL}/.well-known/openid-configuration`)).json();
  await laptop.open(end_session_endpoint);
  await laptop.press("Log out");
  await until("Spring to end its session", async () => (await statusAtApp(laptop)) === 302);
  assert.equal(await statusAtApp(phone), 200);
});
