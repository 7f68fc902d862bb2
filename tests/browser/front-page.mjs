// The login page that knows no tenant, and signing up in one.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { addPersonalAccount } from "./fixtures/people.mjs";
import { NEW_PASSWORD, PASSWORD, addTenant, mail, url } from "./fixtures/site.mjs";

const ADA = "ada@acme.example";
const open = { displayName: "Orbit", domains: ["orbit.example"], policy: { registration: "domains", defaultRole: "operator" } };
await Promise.all([addTenant("orbit", open), addTenant("lemon", { displayName: "Lemon & <b>Lime</b>" }, { ida: "viewer", kim: "viewer" })]);

const marks = (visitor) => visitor.page.locator("form:has([name=email]) input:visible").evaluateAll((inputs) => inputs.map((input) => input.autocomplete));

journey("a verified domain leads to its tenant's password, by keyboard and marked up for password managers", async (visitor) => {
  await visitor.open("/login?return_to=%2Faccount%2Fsessions");
  assert.deepEqual(await marks(visitor), ["username webauthn"]);
  await visitor.inspect("front-email");
  await visitor.tabTo("Email address");
  await visitor.page.keyboard.type(ADA);
  await visitor.follow(() => visitor.page.keyboard.press("Enter"));
  assert.equal(await visitor.page.title(), "Log in · Acme Inc.");
  assert.deepEqual([await marks(visitor), await visitor.field("Email address").inputValue()], [["username webauthn", "current-password"], ADA]);
  await visitor.inspect("front-by-domain");
  await visitor.field("Password").and(visitor.page.locator(":focus")).waitFor();
  await visitor.page.keyboard.type(PASSWORD);
  await visitor.follow(() => visitor.page.keyboard.press("Enter"));
  assert.equal(visitor.at, "/account/sessions");
});

journey("values that are filled in with no key pressed, as autofill does, log in", async (visitor) => {
  const autofill = (selector, value) => visitor.page.locator(selector).evaluate((input, text) => (input.value = text), value);
  await visitor.open("/login");
  await autofill("[autocomplete~=username]", ADA);
  await visitor.press("Continue");
  await autofill("[autocomplete=current-password]", PASSWORD);
  await visitor.press("Log in");
  await visitor.sees("In Acme Inc.");
});

journey(
  "both steps work without JavaScript, and lead back",
  async (visitor) => {
    await visitor.open("/login");
    await visitor.submit({ "Email address": "ada at acme" }, "Continue");
    assert.match(await visitor.errorAt("Email address"), /is not an email address/);
    await visitor.submit({ "Email address": "someone@orbit.example" }, "Continue");
    await visitor.press("Not your organisation?");
    await visitor.logInByEmail(" Ada@Acme.example ");
    await visitor.sees("In Acme Inc.");
  },
  { javaScriptEnabled: false },
);

journey("outside a verified domain, a member and a stranger see the same page", async (visitor) => {
  const pages = [];
  for (const email of ["nobody@lemon.example", "kim@lemon.example"]) {
    await visitor.open("/login");
    await visitor.submit({ "Email address": email }, "Continue");
    if (!pages.length) await visitor.inspect("front-password");
    await visitor.submit({ Password: PASSWORD }, "Log in");
    pages.push(await visitor.text("body"));
  }
  assert.equal(pages[0], pages[1]);
  await visitor.sees("your password may work only at its own login");
  await visitor.inspect("front-refused");
  await visitor.submit({ Organisation: "lemon" }, "Go to its login");
  await visitor.submit({ Password: PASSWORD }, "Log in");
  assert.equal(visitor.at, "/account?tenant=lemon");
});

journey("the front page lists the tenants that this browser has used, and no other browser's", async (visitor, another) => {
  await visitor.logIn("ida@lemon.example", "lemon");
  await visitor.press("Log out");
  await visitor.logIn(ADA, "acme");
  await visitor.press("Log out");
  const { httpOnly } = (await visitor.context.cookies()).find(({ name }) => name === "tenantry-tenants");
  assert.ok(httpOnly);
  await visitor.open("/login");
  await visitor.sees("Acme Inc.", "Lemon & <b>Lime</b>");
  await visitor.misses("ida@");
  await visitor.inspect("front-used");
  await visitor.choose("Lemon");
  assert.match(visitor.at, /^\/t\/lemon\/login/);

  const stranger = await another();
  await stranger.open("/login");
  await stranger.misses("Lemon");
});

journey("an address's organisations come by email, and the page says the same for any address", async (visitor) => {
  const [email, answers] = ["pia@example.com", []];
  await addPersonalAccount(email, { orbit: "viewer", lemon: "viewer" });
  for (const asked of ["nobody@example.com", email]) {
    await visitor.open("/login?return_to=%2Faccount%2Fsessions");
    await visitor.unfold("Find your organisation another way");
    await visitor.press("Email me my organisations");
    if (!answers.length) await visitor.inspect("find");
    await visitor.submit({ "Email address": asked }, "Email me my organisations");
    answers.push(await visitor.text());
  }
  assert.equal(answers[0], answers[1]);
  await visitor.sees("a list with links is on its way");
  await visitor.inspect("find-sent");
  const links = (await mail(email, /can log in to these organisations[^]*?text\/html/)).match(/http:\S+/g).toSorted();
  assert.deepEqual(links.map((link) => link.split("?")[0]), [`${url}/t/lemon/login`, `${url}/t/orbit/login`]);
  await visitor.open(links[1]);
  await visitor.submit({ Password: PASSWORD }, "Log in");
  assert.equal(visitor.at, "/account/sessions");
});

journey("signing up in a tenant: a work address, a link that works once, a password and the default role", async (visitor, another) => {
  const email = "zoe@orbit.example";
  await visitor.open("/login");
  await visitor.submit({ "Email address": email }, "Continue");
  await visitor.press("Create an account");
  assert.match(visitor.at, /^\/t\/orbit\/register/);
  await visitor.inspect("sign-up");
  await visitor.submit({ "Email address": "zoe@elsewhere.example" }, "Send the link");
  assert.match(await visitor.errorAt("Email address"), /domain|address/);
  await visitor.inspect("sign-up-refused");
  await visitor.submit({ "Email address": email }, "Send the link");
  await visitor.sees("We have emailed you a link.");
  await visitor.inspect("sign-up-sent");

  const [link, phone] = [await mail(email), await another()];
  await phone.open(link);
  await phone.inspect("sign-up-password");
  await phone.submit({ "Your name": "Zoe", Password: "short" }, "Create account");
  assert.match(await phone.errorAt("Password"), /at least 8 characters/);
  await phone.submit({ Password: NEW_PASSWORD }, "Create account");
  await phone.sees("In Orbit", "operator");
  await visitor.open(link);
  await visitor.sees("This link no longer works", "Sign up again");
  await visitor.logIn(email, undefined, NEW_PASSWORD);
  await visitor.sees("In Orbit");
});

journey("a tenant that is closed offers no sign-up", async (visitor) => {
  await visitor.open("/t/lemon/login");
  await visitor.misses("Create an account");
  assert.equal((await visitor.open("/t/lemon/register")).status(), 403);
  await visitor.inspect("sign-up-closed");
  await visitor.press("Log in");
  assert.match(visitor.at, /^\/t\/lemon\/login/);
});
