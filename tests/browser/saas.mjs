// docs/guides/saas.md as printed, and then what its app must refuse.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { appAddress } from "./fixtures/programs.mjs";
import { Reader } from "./fixtures/reader.mjs";
import { PASSWORD, api, apiLogin, mail } from "./fixtures/site.mjs";

const CODE = "examples/saas/app.mjs";
const reader = new Reader("docs/guides/saas.md", "examples/saas", ["openid-client", "oauth4webapi", "jose"]);
reader.seesFile("yaml", "examples/saas/platform.yaml");
reader.seesFile("yaml", "examples/saas/app.yaml");
await reader.starts(8080);
const app = await reader.starts(3000);

async function signUp(visitor, company, name, email) {
  await visitor.open(app);
  await visitor.submit({ Company: company, "Short name": name, "Your email address": email }, "Sign up");
}

async function setPassword(visitor, link) {
  await visitor.open(link);
  await visitor.submit({ "New password": PASSWORD }, "Save password");
}

const summarise = (visitor, text) => visitor.submit({ Text: text }, "Summarise");

journey("the guide: sign up, log in, invite, check a permission, meter and switch", async (bill, another) => {
  const [BILL, SAM] = ["bill@initech.example", "sam@example.com"].map((email) => reader.isTold(email));
  reader.seesPartOf("js", CODE);
  await signUp(bill, reader.isTold("Initech"), reader.isTold("initech"), BILL);
  const newestLink = reader.command();
  await mail(BILL);
  await setPassword(await another(), newestLink());

  reader.seesPartOf("js", CODE);
  await bill.press("Log in");
  await bill.submit({ "Email address": BILL, Password: PASSWORD }, "Log in");
  await reader.sees(bill);
  await bill.inspect("saas-home");

  reader.seesPartOf("js", CODE);
  reader.seesPartOf("js", CODE);
  await bill.submit({ Colleague: SAM }, "Invite");
  await reader.sees(bill);
  const sam = await another();
  await mail(SAM);
  await sam.open(newestLink());
  await sam.submit({ "Your name": "Sam", Password: PASSWORD }, "Create account and join");
  await sam.press("Log in");
  await sam.submit({ Colleague: "eve@example.com" }, "Invite");
  await reader.sees(sam);
  await sam.press("Back");

  reader.seesPartOf("js", CODE);
  for (const text of ["One. And more.", "Two.", "Three.", "Four."]) await summarise(sam, text);
  await reader.sees(sam);
  await bill.press("Back");
  await summarise(bill, "Bill has a quota of his own.");
  assert.deepEqual(await bill.page.locator("li").allInnerTexts(), ["One.", "Two.", "Three.", "Bill has a quota of his own."]);

  await bill.press("Log out");
  await signUp(bill, reader.isTold("Globex"), reader.isTold("globex"), SAM);
  await sam.press("Back");
  await sam.press("Switch company");
  await sam.choose("Globex");
  await reader.sees(sam);
  await summarise(sam, "Five.");
  assert.deepEqual(await sam.page.locator("li").allInnerTexts(), ["Five."]);
  await sam.submit({ Colleague: "eve@example.com" }, "Invite");
  await sam.sees("We have invited");
  reader.hasFinished();
});

journey("the app shows markup as text, and refuses a taken name, a foreign form, a spent budget and an ended login", async (visitor) => {
  const [SCRIPT, email] = ["<script>alert(1)</script>", "hal@hooli.example"];
  await signUp(visitor, "Hooli", "platform", email);
  await visitor.misses("is ready");
  await signUp(visitor, SCRIPT, "hooli", email);
  await visitor.sees(`${SCRIPT} is ready`);
  await signUp(visitor, "Hooli", "hooli", email);
  await visitor.sees("exists already");
  await setPassword(visitor, await mail(email));
  await visitor.open(`${app}login?organization=hooli`);
  await visitor.submit({ "Email address": email, Password: PASSWORD }, "Log in");
  await summarise(visitor, SCRIPT);
  await visitor.sees(SCRIPT);

  // Another port is the same site, so the cookie is sent along.
  await visitor.open(`http://${appAddress}/`);
  await visitor.page.evaluate((action) => document.body.append(Object.assign(document.createElement("form"), { method: "post", action })), `${app}logout`);
  await visitor.follow(() => visitor.page.evaluate(() => document.forms[0].submit()));
  await visitor.sees("comes from another site");

  await visitor.press("Back");
  await summarise(visitor, `Dear. ${"x".repeat(10_000)}`);
  await visitor.sees("Dear.");
  await summarise(visitor, "Cheap.");
  await visitor.sees("The tenant's quota of 1000000 cost");
  const { access_token } = await apiLogin(email, "hooli");
  const { items } = await api("GET", "/v1/tenants/hooli/quotas", undefined, access_token);
  assert.deepEqual(items.map(({ meter, used }) => [meter, used]), [["cost", (SCRIPT.length + 10_006) * 100], ["summaries", 2]]);

  await visitor.open("/account?tenant=hooli");
  await visitor.press("Log out");
  await visitor.open(app);
  await summarise(visitor, "Late.");
  await visitor.sees("Your login has ended.");
  await visitor.press("Back");
  await visitor.sees("Sign up");
});
