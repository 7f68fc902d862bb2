import assert from "node:assert/strict";
import fs from "node:fs";

import { journey } from "./fixtures/journey.mjs";
import { PASSWORD, addTenant, api, apiLogin, mail, resource, secret } from "./fixtures/site.mjs";

const SCRIPT = `"><script>alert(1)</script>`;
const group = resource("TenantGroup", "orbit", "field", { permissions: ["devices"], members: ["lee@orbit.example"] });
const [tenantKey] = await Promise.all([
  addTenant("orbit", { displayName: "Orbit" }, { amy: "admin", lee: "member", vic: "viewer" }, [group]),
  addTenant("platform", {}, { pat: "admin" }),
  addTenant("hostile", { displayName: SCRIPT }, { hal: "admin" }),
]);
const call = (method, path, body) => api(method, `/v1/tenants/orbit${path}`, body, tenantKey);

async function asAdmin(visitor, page) {
  await visitor.logIn("amy@orbit.example", "orbit");
  await visitor.open(`/admin/${page}`);
}

journey("a user is created, found, unlocked, reset and archived", async (visitor) => {
  const email = "zoe@orbit.example";
  await asAdmin(visitor, "people");
  await visitor.unfold("Create a user");
  await visitor.submit({ "Email address": "lee@orbit.example", Name: "Zoe", Role: { choose: "viewer" } }, "Create user");
  assert.match(await visitor.errorAt("Email address"), /in the tenant already/);
  await visitor.inspect("admin-users-create");
  await visitor.submit({ "Email address": email }, "Create user");
  const token = await mail(email, /(?<=token=)\S+/);
  await api("POST", "/v1/auth/password/reset", { token, new_password: PASSWORD });
  assert.equal((await apiLogin(email, "orbit")).user.role, "viewer");
  for (let failure = 0; failure < 5; failure++) await apiLogin(email, "orbit", "wrong");

  await visitor.press("People");
  await visitor.inspect("admin-users");
  await visitor.submit({ "Name or email address": "ZO" }, "Search");
  await visitor.misses("lee@");
  await visitor.press("Zoe");
  await visitor.sees("Locked until", "From 127.0.0.1");
  await visitor.inspect("admin-user");
  await visitor.submit({ "Reason for unlocking": "Called the desk" }, "Unlock");
  await visitor.sees("Not locked.", "Called the desk");
  assert.equal((await apiLogin(email, "orbit")).http, 200);

  await visitor.unfold("Edit");
  await visitor.submit({ "Given name": "Zoe", "Family name": "Marsh", Username: "z marsh" }, "Save");
  await visitor.sees("is not a username");
  await visitor.inspect("admin-user-edit");
  await visitor.submit({ Username: "ZMarsh" }, "Save");
  await visitor.sees("The user is saved.", "zmarsh");

  await visitor.unfold("Lock this account");
  await visitor.submit({ "Reason for locking": "Lost laptop" }, "Lock");
  assert.equal((await apiLogin(email, "orbit")).reason, "locked");
  await visitor.submit({ "Reason for unlocking": "Found" }, "Unlock");
  await visitor.press("Archive");
  assert.equal((await apiLogin(email, "orbit")).http, 401);
  await visitor.press("Unarchive");
  await visitor.press("Reset MFA");
  await visitor.sees("passkeys are removed");
  await visitor.press("Reset password");
  assert.equal((await apiLogin(email, "orbit")).http, 401);
  await mail(email);
});

journey("members, invitations, groups and keys", async (visitor) => {
  const { id } = await call("POST", "/users", { email: "max@orbit.example", display_name: "Max" });
  const member = async () => (await call("GET", "/members?search=max@")).items[0];
  await asAdmin(visitor, "people");
  await visitor.press("Max");
  await visitor.submit({ Role: { choose: "operator" } }, "Change role");
  assert.equal((await member()).role, "operator");
  await visitor.press("Remove from organisation");
  assert.equal(await member(), undefined);
  await visitor.unfold("Add an account that exists");
  await visitor.submit({ "Email address": "max@orbit.example" }, "Add member");
  assert.equal((await member()).user_id, id);

  await visitor.unfold("Invite someone");
  await visitor.submit({ "Email address": "guest@example.com" }, "Send invitation");
  await visitor.inspect("admin-invitations");
  await visitor.press("Withdraw guest@example.com");
  await visitor.misses("guest@example.com");

  await visitor.press("Groups");
  await visitor.inspect("admin-groups");
  await visitor.unfold("Create a group");
  await visitor.page.getByLabel("reports", { exact: true }).check();
  await visitor.submit({ "Short name": "analysts" }, "Create group");
  await visitor.submit({ "Email address": "max@orbit.example" }, "Add to group");
  await visitor.submit({ "Other permissions": "devices:read" }, "Save");
  assert.deepEqual([(await member()).groups, (await call("GET", "/groups/analysts")).permissions], [["analysts"], ["devices:read", "reports"]]);
  await visitor.inspect("admin-group");
  await visitor.press("Remove max@orbit.example");
  await visitor.press("Delete group");
  await visitor.misses("analysts");

  await visitor.press("API keys");
  await visitor.unfold("Create a key");
  await visitor.submit({ Name: "importer", "Other scopes": "devices:write", "Expires in": "90d" }, "Create key");
  const [key] = await visitor.secrets();
  assert.equal((await api("GET", "/v1/auth/check?permission=devices:write", undefined, key)).http, 200);
  await visitor.press("Revoke importer");
  assert.equal((await api("GET", "/v1/auth/check", undefined, key)).http, 401);
  await visitor.inspect("admin-keys");
});

journey("what is declared is read-only and names its resource", async (visitor) => {
  await asAdmin(visitor, "people");
  await visitor.press("Lee");
  await visitor.sees("declared by TenantUser/orbit/lee");
  await visitor.misses("Archive");
  for (const [page, source] of [["groups/field", "TenantGroup/orbit/field"], ["quotas", "Tenant/orbit"], ["mfa", "Tenant/orbit"]]) {
    await visitor.open(`/admin/${page}`);
    await visitor.sees("Managed in Git", `declared by ${source}`);
    assert.equal(await visitor.page.locator("main button").count(), 0, page);
  }
  await visitor.inspect("admin-declared");
});

journey("the audit log with its chart and filters, the access review, and why", async (visitor) => {
  await apiLogin("vic@orbit.example", "orbit", "wrong");
  await asAdmin(visitor, "audit");
  const count = async (action) => (await call("GET", `/audit?action=${action}&limit=1000`)).items.length;
  assert.match(await visitor.text("figcaption"), new RegExp(`${await count("login.succeeded")} logins?\\s+${await count("login.failed")} failure`));
  assert.equal(await visitor.page.locator(".chart").getByRole("img").count(), 14);
  await visitor.inspect("admin-audit");
  await visitor.submit({ Target: "vic@orbit.example", Outcome: { choose: "failure" }, "From (UTC)": "2020-01-01" }, "Filter");
  assert.deepEqual(await visitor.page.locator("tbody summary strong").allInnerTexts(), ["login.failed"]);
  const download = async (name) => {
    const [file] = await Promise.all([visitor.page.waitForEvent("download"), visitor.page.getByRole("link", { name }).click()]);
    await file.saveAs(`${process.env.SITE_DIR}/download`);
    return fs.readFileSync(`${process.env.SITE_DIR}/download`, "utf8").trim().split("\n");
  };
  assert.equal((await download("as CSV")).length, 2);

  await visitor.press("Access review");
  await visitor.inspect("admin-review");
  assert.ok((await download("as CSV")).some((line) => line.includes("lee@orbit.example")));
  await visitor.press("Lee");
  await visitor.submit({ Permission: "devices:write" }, "Explain");
  await visitor.sees("The group field", "TenantGroup/orbit/field");
  await visitor.inspect("admin-why");
  await visitor.submit({ Permission: "reports" }, "Explain");
  await visitor.sees("Nothing gives them this.");
});

journey("a viewer sees only the pages that they may read, with no forms", async (visitor) => {
  await visitor.logIn("vic@orbit.example", "orbit");
  await visitor.press("Admin console");
  assert.deepEqual(await visitor.page.locator("nav.menu a").allInnerTexts(), ["People", "Apps", "API keys", "Your account"]);
  assert.equal(await visitor.page.locator("main form[method=post]").count(), 0);
});

journey("a platform admin sees all tenants, makes one, and approves a registration", async (visitor, another) => {
  // The first to register under `dev` needs no approval.
  await api("POST", "/v1/auth/register", { email: "first@example.com", password: PASSWORD });
  const newcomer = await another();
  await newcomer.open("/register");
  await newcomer.submit({ "Your name": "Nia", "Email address": "nia@example.com", Password: PASSWORD }, "Create account");
  await newcomer.submit({ "Email address": "nia@example.com", Password: PASSWORD }, "Log in");
  await newcomer.sees("waiting for approval");

  await visitor.logIn("root@platform.example", "platform", await secret("platform", "platform-admin", "PASSWORD"));
  await visitor.open("/admin/tenants");
  await visitor.unfold("Create a tenant");
  await visitor.submit({ "Short name": "globex", "Owner's email address": "gus@globex.example" }, "Create tenant");
  await visitor.sees("Acme Inc.", "Orbit", "globex", "sk_live_");
  await visitor.inspect("admin-tenants");
  await visitor.press("Acme Inc.");
  await visitor.sees("ada@acme.example");
  await visitor.press("Personal accounts");
  await visitor.submit({ State: { choose: "pending" } }, "Search");
  await visitor.press("Nia");
  await visitor.press("Approve");
  await newcomer.submit({ Password: PASSWORD }, "Log in");
  await newcomer.sees("You have not entered a tenant.");
  await visitor.press("Platform log");
  await visitor.sees("account.approved", "nia@example.com");
});

journey("a script in any name shows as text", async (visitor) => {
  const { access_token } = await apiLogin("hal@hostile.example", "hostile");
  const post = (path, body, method = "POST") => api(method, path, body, access_token);
  await post("/v1/auth/me", { display_name: SCRIPT }, "PATCH");
  await post("/v1/auth/credentials/tokens/t", { value: SCRIPT, label: SCRIPT }, "PUT");
  await post("/v1/auth/api-keys", { name: SCRIPT });
  await post("/v1/tenants/hostile/groups", { name: "g", display_name: SCRIPT });
  const { id } = await post("/v1/tenants/hostile/users", { email: "x@hostile.example", display_name: SCRIPT, metadata: { [SCRIPT]: SCRIPT } });
  await visitor.open(`/t/hostile/login?login_hint=${encodeURIComponent(SCRIPT)}`);
  assert.deepEqual([await visitor.text(".brand span:last-child"), await visitor.field("Email address").inputValue()], [SCRIPT, SCRIPT]);
  await visitor.logIn("hal@hostile.example", "hostile");
  const admin = ["people", `people/${id}`, "groups", "groups/g", "keys", "review", "audit"].map((page) => `/admin/${page}`);
  for (const path of ["/account", "/account/keys", "/account/credentials", ...admin]) {
    await visitor.open(path);
    assert.ok((await visitor.page.locator("main").textContent()).includes(SCRIPT), path);
    assert.equal(await visitor.page.locator("script").count(), 1, path);
  }
});
