// A runtime tenant's branding, roles, apps and people, and what a person does to their own account.
import assert from "node:assert/strict";
import fs from "node:fs";

import { journey } from "./fixtures/journey.mjs";
import { PASSWORD, addTenant, api, apiLogin, mail, mailAsHtml, resource, secret, totp } from "./fixtures/site.mjs";

await addTenant("platform", { tenantDefaults: { permissions: ["notes", "reports"] } }, {}, [
  resource("OIDCClient", "platform", "notes", { allTenants: true, displayName: "Notes", redirectURIs: ["https://notes.example/callback"] }),
]);
await addTenant("orbit", {}, { amy: "admin" }, [
  resource("OIDCClient", "orbit", "wiki", { displayName: "Wiki", redirectURIs: ["https://wiki.example/callback"], requiredPermission: "reports" }),
]);

/** Registers a personal account with a tenant of its own, and logs it in. */
async function register(visitor, email, tenant) {
  await api("POST", "/v1/auth/register", { email, password: PASSWORD, display_name: "Olga Marsh", tenant_name: tenant });
  await api("POST", "/v1/auth/verify-email", { token: await mail(email, /(?<=token=)\S+/), password: PASSWORD });
  await visitor.logIn(email);
}

journey("an owner brands the tenant, makes a role, and follows one person from invitation to deletion", async (owner, another) => {
  const [email, bo] = ["bo@harbour.example", await another()];
  await register(owner, "olga@harbour.example", "harbour");
  await owner.open("/admin/branding");
  await owner.submit({ Name: "Harbour", Colour: "teal" }, "Save");
  assert.match(await owner.errorAt("Colour"), /not a colour/);
  await owner.submit({ Colour: "#0f766e" }, "Save");
  const upload = async (text) => {
    await owner.field("Choose a logo").setInputFiles({ name: "logo.svg", mimeType: "image/svg+xml", buffer: Buffer.from(text) });
    await owner.press("Upload");
  };
  await upload("x".repeat(30_000));
  assert.match(await owner.errorAt("Choose a logo"), /at most 20 KiB/);
  await upload(`\ufeff<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">\r\n<circle cx="4" cy="4" r="4" fill="#14b8a6"/></svg>`);
  assert.ok(await owner.page.locator(".brand img").evaluate((image) => image.naturalWidth > 0));
  await owner.inspect("branding");

  await owner.press("Roles");
  await owner.unfold("Create a role");
  await owner.page.getByLabel("notes:read").first().check();
  await owner.submit({ "Short name": "admin", "Other permissions": "reports:export" }, "Create role");
  assert.match(await owner.errorAt("Short name"), /already/);
  await owner.inspect("roles-create");
  await owner.submit({ "Short name": "support" }, "Create role");
  await owner.unfold("Edit");
  await owner.submit({ Rank: "120" }, "Save role");
  await owner.sees("support rank 120");

  await owner.press("People");
  await owner.page.getByLabel("Email me when someone joins").check();
  await owner.press("Save choice");
  await owner.unfold("Invite someone");
  await owner.fill({ "Email address": email, Role: { choose: "support" } });
  await owner.inspect("people-invite");
  await owner.press("Send invitation");
  await bo.read("invitation", await mailAsHtml(email, "Olga Marsh"));
  assert.ok(await bo.page.locator("img").evaluate((logo) => logo.naturalWidth > 0));
  await bo.follow(() => bo.page.getByRole("link").click());
  await bo.inspect("invitation-managed");
  await bo.submit({ "Your name": "Bo Lind", Password: PASSWORD }, "Create account and join");
  await bo.sees("notes:read", "reports:export");
  await bo.press("API keys");
  await bo.unfold("Create a key");
  await bo.submit({ Name: "laptop" }, "Create key");
  const [key] = await bo.secrets();

  await owner.read("new-user", await mailAsHtml("olga@harbour.example", email));
  await owner.follow(() => owner.page.getByRole("link").click());
  await owner.sees("Bo Lind", "laptop", "on Linux", "key.created");
  await owner.inspect("person");
  await owner.submit({ Role: { choose: "viewer" } }, "Change role");
  await owner.press("Revoke laptop");
  assert.equal((await api("GET", "/v1/auth/check", undefined, key)).http, 401);
  await owner.press("All their audit events");
  await owner.submit({ "Event starts with": "member" }, "Filter");
  assert.deepEqual(await owner.page.locator("tbody summary strong").allInnerTexts(), ["member.role_changed", "member.added"]);
  await owner.submit({ "Event starts with": "key.", Person: "" }, "Filter");
  await owner.sees("key laptop");

  await owner.press("API keys");
  await owner.page.getByLabel("People may store tokens").uncheck();
  await owner.submit({ "Lowest role that may create its own keys": { choose: "operator" } }, "Save rules");
  await owner.inspect("keys-rules");
  await bo.press("API keys");
  await bo.sees("needs the role operator");
  assert.ok(!(await bo.text("nav.menu")).includes("Stored credentials"));

  await owner.press("People");
  await owner.press("Bo Lind");
  await owner.press("Delete account");
  await owner.misses(email);
  assert.equal((await apiLogin(email, "harbour")).http, 401);
});

journey("apps have their own page, vendors their own words, and an unknown page says so", async (visitor) => {
  await visitor.logIn("root@orbit.example", "orbit", await secret("orbit", "orbit-admin", "PASSWORD"));
  await visitor.open("/admin/apps");
  await visitor.sees("Notes", "Wiki", "Managed in Git", "https://wiki.example/callback");
  await visitor.inspect("apps");
  await visitor.press("API keys");
  await visitor.misses("wiki");

  for (const [vendor, words] of [["Okta", "Sign-in redirect URI"], ["Google Workspace", "Authorised redirect URI"], ["Microsoft Entra ID", "xms_edov"]]) {
    await visitor.press("Single sign-on");
    await visitor.press(vendor);
    await visitor.sees(words);
  }
  await visitor.submit({ "Directory (tenant) ID": "contoso", "Client ID": "a", "Client secret": "b", "Email domains": "orbit.example" }, "Check and save");
  assert.match(await visitor.errorAt("Directory (tenant) ID"), /Copy the id/);
  await visitor.inspect("sso-entra");

  await visitor.page.setViewportSize({ width: 360, height: 740 });
  const edges = await visitor.page.locator("nav.menu a").evaluateAll((links) => links.map((link) => link.getBoundingClientRect().right));
  assert.ok(edges.length > 10 && Math.max(...edges) <= 360, edges.join());

  assert.equal((await visitor.open("/admin/nowhere")).status(), 404);
  await visitor.inspect("not-found");
});

journey("a person replaces their authenticator, changes their address and deletes their account", async (visitor) => {
  const [first, second] = ["pat@home.example", "pat@elsewhere.example"];
  const key = await secret("orbit", "orbit-admin", "API_KEY");
  await api("POST", "/v1/tenants/orbit/invitations", { email: first }, key);
  await visitor.open(await mail(first));
  await visitor.submit({ "Your name": "Pat", Password: PASSWORD }, "Create account and join");

  await visitor.press("Security");
  await visitor.press("Set up an authenticator app");
  await visitor.submit({ "6-digit code": totp(await visitor.text("#totp-secret")) }, "Turn on");
  const [file] = await Promise.all([visitor.page.waitForEvent("download"), visitor.page.getByRole("button", { name: "Download" }).click()]);
  await file.saveAs(`${process.env.SITE_DIR}/codes`);
  assert.deepEqual(fs.readFileSync(`${process.env.SITE_DIR}/codes`, "utf8").trim().split("\n"), await visitor.secrets());
  await visitor.inspect("security-codes");
  await visitor.press("Replace the authenticator app");
  await visitor.inspect("security-replace");
  const uri = new URL(await visitor.page.locator("a[href^=otpauth]").getAttribute("href"));
  await visitor.submit({ "6-digit code": totp(uri.searchParams.get("secret")) }, "Turn on");
  await visitor.press("Remove the authenticator app");
  await visitor.sees("The second factor is removed.");

  await visitor.press("Profile");
  await visitor.unfold("Change your email address");
  await visitor.submit({ "New email address": second, "Your password": PASSWORD }, "Email me a link");
  await visitor.read("new-address", await mailAsHtml(second, "token="));
  await visitor.follow(() => visitor.page.getByRole("link").click());
  await visitor.inspect("new-address");
  await visitor.press("Use the new address");
  assert.equal((await apiLogin(second, "orbit")).http, 200);

  await visitor.unfold("Delete your account");
  await visitor.submit({ "Type your email address to confirm": first, "Your password": PASSWORD }, "Delete my account");
  assert.match(await visitor.errorAt("Type your email address to confirm"), /not your email address/);
  await visitor.inspect("profile-delete");
  await visitor.submit({ "Type your email address to confirm": second, "Your password": PASSWORD }, "Delete my account");
  await visitor.sees("Your account is deleted.");
  assert.equal((await apiLogin(second, "orbit")).http, 401);
  await visitor.read("deleted", await mailAsHtml(second, "was deleted"));
});
