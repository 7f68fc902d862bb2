import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";

import { journey } from "./fixtures/journey.mjs";
import { NEW_PASSWORD, PASSWORD, addTenant, apiLogin, mail, secret } from "./fixtures/site.mjs";

const ADA = "ada@acme.example";
const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><circle cx="16" cy="16" r="16" fill="#0f766e"/>
  <path d="M16 5l6 20l-6-5l-6 5z" fill="#fff"/><script>alert(1)</script></svg>`.padEnd(20 * 1024);
const logo = `data:image/svg+xml;base64,${btoa(svg)}`;
await Promise.all([
  addTenant("northwind", { branding: { name: "Northwind", color: "#0f766e", logo } }, { kim: "member", lee: "viewer", max: "viewer" }),
  addTenant("lemon", { branding: { color: "#ffe600" }, policy: { sessions: { idleTimeout: "4s" } } }, { ida: "viewer" }),
]);

journey("a tenant's login has its brand, and weighs under 50 KB with the largest logo", async (visitor) => {
  const bodies = [];
  visitor.page.on("response", (response) => bodies.push(response.body()));
  await visitor.open("/t/northwind/login");
  await visitor.page.getByRole("button", { name: "Log in with a passkey" }).waitFor();
  assert.equal(await visitor.page.title(), "Log in · Northwind");
  assert.ok(await visitor.page.locator(".brand img").evaluate((image) => image.naturalWidth > 0));
  assert.equal(await visitor.page.locator(".primary").evaluate((button) => getComputedStyle(button).backgroundColor), "rgb(15, 118, 110)");
  const weight = [...new Set((await Promise.all(bodies)).map((body) => body.toString("latin1")))].join("").length;
  console.log(`The login page, uncompressed, with a logo of 20 KiB: ${weight} bytes`);
  assert.ok(weight > svg.length && weight < 50_000, `${weight} bytes`);
  await visitor.inspect("login");

  await visitor.open("/t/lemon/login");
  await visitor.inspect("login-pale-brand");
});

journey("a logo's script does not run when the logo is opened", async (visitor) => {
  await visitor.open("/t/northwind/logo");
  assert.match(visitor.complaints.splice(0).join(), /^[^,]*Blocked script execution/);
});

journey(
  "password login and logout work without JavaScript",
  async (visitor) => {
    await visitor.open("/account/sessions?tenant=acme");
    await visitor.misses("passkey");
    await visitor.submit({ "Email address": " Ada@Acme.example ", Password: PASSWORD }, "Log in");
    assert.equal(visitor.at, "/account/sessions?tenant=acme");
    await visitor.press("Log out");
    await visitor.sees("You are logged out.");
    await visitor.open("/account?tenant=acme");
    assert.match(visitor.at, /^\/t\/acme\/login/);
  },
  { javaScriptEnabled: false },
);

journey("login works by keyboard, and is marked up for password managers", async (visitor) => {
  await visitor.open("/t/acme/login");
  const marks = await visitor.page.locator("form:has([type=password]) input:visible").evaluateAll((inputs) => inputs.map((input) => input.autocomplete));
  assert.deepEqual(marks, ["username webauthn", "current-password"]);
  await visitor.tabTo("Email address");
  await visitor.page.keyboard.type(ADA);
  await visitor.tabTo("Password");
  await visitor.page.keyboard.type(PASSWORD);
  await visitor.tabTo("Show");
  await visitor.page.keyboard.press("Space");
  assert.equal(await visitor.field("Password").getAttribute("type"), "text");
  await visitor.tabTo("Log in");
  await visitor.follow(() => visitor.page.keyboard.press("Enter"));
  assert.equal(visitor.at, "/account?tenant=acme");
});

journey("values that are filled in with no key pressed, as autofill does, log in", async (visitor) => {
  await visitor.open("/t/acme/login");
  const autofill = ([email, password]) => {
    document.querySelector("[autocomplete~=username]").value = email;
    document.querySelector("[autocomplete=current-password]").value = password;
  };
  await visitor.page.evaluate(autofill, [ADA, PASSWORD]);
  await visitor.press("Log in");
  await visitor.sees("Your access");
});

journey("an error stands beside its field, what was typed stays, and five failures lock", async (visitor) => {
  await visitor.open("/t/northwind/login");
  await visitor.submit({ "Email address": "lee at northwind", Password: "x" }, "Log in");
  assert.match(await visitor.errorAt("Email address"), /is not an email address/);
  assert.equal(await visitor.field("Email address").inputValue(), "lee at northwind");
  await visitor.submit({ "Email address": "lee@northwind.example", Password: "wrong" }, "Log in");
  assert.match(await visitor.errorAt("Password"), /password is wrong/);
  await visitor.inspect("login-refused");
  for (let failure = 0; failure < 4; failure++) await apiLogin("lee@northwind.example", "northwind", "wrong");
  await visitor.submit({ Password: PASSWORD }, "Log in");
  await visitor.sees("Too many failed attempts. Try again in 30 minutes.");
});

journey("/login finds an organisation, and a member with no permissions learns whom to ask", async (visitor) => {
  await visitor.open("/");
  await visitor.unfold("organisation");
  await visitor.submit({ Organisation: "nowhere" }, "Go to its login");
  assert.match(await visitor.errorAt("Organisation"), /no such organisation/);
  await visitor.inspect("login-platform");
  await visitor.submit({ Organisation: "Northwind" }, "Go to its login");
  await visitor.submit({ "Email address": "kim@northwind.example", Password: PASSWORD }, "Log in");
  await visitor.sees("You have no permissions here yet. Ask root@northwind.example");
  assert.equal((await visitor.open("/admin/people")).status(), 403);
  await visitor.sees("This needs the permission iam.members:read.");
  await visitor.inspect("error");
});

journey("a temporary password has to be changed", async (visitor) => {
  await visitor.logIn("grace@acme.example", "acme", await secret("acme", "grace-login", "PASSWORD"));
  await visitor.submit({ "New password": "short" }, "Save password");
  assert.match(await visitor.errorAt("New password"), /at least 8 characters; contain an upper-case letter/);
  assert.equal(await visitor.field("New password").getAttribute("autocomplete"), "new-password");
  await visitor.inspect("new-password");
  await visitor.submit({ "New password": NEW_PASSWORD }, "Save password");
  await visitor.sees("auditor");
});

journey("a forgotten password is reset by a link that works once", async (visitor) => {
  await visitor.open("/t/northwind/login");
  await visitor.press("Forgot your password?");
  await visitor.submit({ "Email address": "max@northwind.example" }, "Send the link");
  await visitor.sees("a link is on its way");
  await visitor.inspect("forgot");
  const link = await mail("max@northwind.example");
  await visitor.open(link);
  await visitor.submit({ "New password": NEW_PASSWORD }, "Save password");
  await visitor.sees("Your password is set.");
  await visitor.submit({ Password: NEW_PASSWORD }, "Log in");
  assert.equal(visitor.at, "/account?tenant=northwind");
  await visitor.open(link);
  await visitor.sees("This link no longer works");
});

journey("the login page says that a session ended for being idle", async (visitor) => {
  await visitor.open("/t/lemon/login?return_to=/healthz");
  await visitor.submit({ "Email address": "ida@lemon.example", Password: PASSWORD }, "Log in");
  // Idleness cannot be polled for: asking would end it.
  await pause(4100);
  await visitor.open("/account");
  assert.match(visitor.at, /^\/t\/lemon\/login/);
  await visitor.sees("You were logged out after a time without activity.");
});

journey("a form without its CSRF token is refused", async (visitor) => {
  await visitor.open("/t/acme/login");
  await visitor.page.locator("form:has([type=password]) [name=csrf]").evaluate((input) => input.remove());
  await visitor.submit({ "Email address": ADA, Password: PASSWORD }, "Log in");
  await visitor.sees("lacks its CSRF token");
  await visitor.inspect("error-alone");
  assert.ok((await visitor.context.cookies()).every((cookie) => !cookie.name.includes("session")));
});
