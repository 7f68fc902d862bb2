import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { PASSWORD, api, mail, secret } from "./fixtures/site.mjs";

const key = await secret("acme", "acme-admin", "API_KEY");

async function invite(email, role) {
  assert.equal((await api("POST", "/v1/tenants/acme/invitations", { email, role }, key)).http, 201);
  return mail(email, /http:\S+invitation\S+/);
}

journey("registering, verifying the email address, running one's own tenant, and joining another", async (visitor) => {
  const email = "noor@example.com";
  await visitor.open("/login");
  await visitor.press("Create an account");
  await visitor.submit({ "Your name": "Noor", "Email address": email, Password: PASSWORD, "Your organisation": "acme" }, "Create account");
  assert.match(await visitor.errorAt("Your organisation"), /exists already/);
  assert.equal(await visitor.field("Your name").inputValue(), "Noor");
  await visitor.inspect("register");
  await visitor.submit({ Password: PASSWORD, "Your organisation": "noor-labs" }, "Create account");
  await visitor.submit({ "Email address": email, Password: PASSWORD }, "Log in");
  await visitor.sees("waiting for approval, or for its email address to be verified");

  await visitor.open(await mail(email));
  await visitor.inspect("verify");
  await visitor.submit({ Password: PASSWORD }, "Confirm");
  await visitor.submit({ "Email address": email, Password: PASSWORD }, "Log in");
  await visitor.sees("In noor-labs", "owner");

  await visitor.open("/admin/quotas");
  await visitor.unfold("Set a limit");
  await visitor.submit({ Meter: "requests", Limit: "many" }, "Save limit");
  assert.match(await visitor.errorAt("Limit"), /whole number/);
  await visitor.submit({ Limit: "10000" }, "Save limit");
  await visitor.sees("0 of 10,000");
  await visitor.inspect("admin-quotas");
  await visitor.press("Remove requests");
  await visitor.sees("No quota applies.");

  await visitor.press("MFA policy");
  await visitor.page.getByLabel("Everyone must").check();
  await visitor.page.getByLabel("Code by email").uncheck();
  await visitor.submit({ "Grace period": "soon" }, "Save policy");
  assert.match(await visitor.errorAt("Grace period"), /not a duration/);
  await visitor.submit({ "Grace period": "3d" }, "Save policy");
  await visitor.inspect("admin-mfa");
  const { mfa } = await (await visitor.page.request.get(new URL("/v1/tenants/noor-labs/policy", visitor.page.url()).href)).json();
  assert.deepEqual(mfa, { enabled: true, enforced: true, gracePeriod: "3d", methods: ["totp", "passkey"] });
  await visitor.press("Your account");
  await visitor.sees("You need a second factor from");

  await visitor.open(await invite(email, "viewer"));
  await visitor.press("Accept the invitation");
  await visitor.sees("In Acme Inc.", "viewer");
  await visitor.unfold("Switch tenant");
  await visitor.inspect("switcher");
  await visitor.press("noor-labs");
  await visitor.sees("In noor-labs");
});

journey("an invitation makes an account and logs it in", async (visitor) => {
  await visitor.open(await invite("omar@example.com", "operator"));
  await visitor.sees("Join Acme Inc. as operator.");
  await visitor.inspect("invitation");
  await visitor.submit({ "Your name": "Omar", Password: PASSWORD }, "Create account and join");
  await visitor.sees("In Acme Inc.", "operator");
});
