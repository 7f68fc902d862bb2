import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { NEW_PASSWORD, PASSWORD, addTenant, api, apiLogin, url } from "./fixtures/site.mjs";

const quotas = [
  { name: "requests", limit: 50_000, period: "monthly" },
  { name: "seats", limit: 20, period: "none" },
];
const people = { ann: "operator", bob: "viewer", cat: "operator", dan: "viewer" };
const tenantKey = await addTenant("orbit", { displayName: "Orbit", quotas }, people);
const file = (name, mimeType, buffer) => ({ name, mimeType, buffer: Buffer.from(buffer) });

journey("name and photo, which is checked for type and size and cannot run", async (visitor) => {
  await visitor.logIn("ann@orbit.example", "orbit");
  await visitor.submit({ Name: "Céline" }, "Save");
  assert.match(await visitor.text(".me"), /Céline/);
  const png = await visitor.page.locator(".mark").screenshot({ caret: "initial" });
  const upload = async (photo) => {
    await visitor.field("Choose a photo").setInputFiles(photo);
    await visitor.press("Upload");
  };
  await upload(file("me.png", "image/png", `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>`));
  assert.match(await visitor.errorAt("Choose a photo"), /must be a PNG, JPEG, GIF or WebP/);
  await upload(file("me.png", "image/png", Buffer.concat([png, Buffer.alloc(2_000_000)])));
  assert.match(await visitor.errorAt("Choose a photo"), /at most 512 KiB/);
  await upload(file("me.html", "text/html", Buffer.concat([png, Buffer.from("<script>alert(1)</script>")])));
  const photo = visitor.page.locator("main img");
  assert.ok(await photo.evaluate((image) => image.naturalWidth > 0));
  await visitor.inspect("profile");
  const served = (await visitor.page.request.get(url + (await photo.getAttribute("src")))).headers();
  assert.deepEqual([served["content-type"], served["x-content-type-options"]], ["image/png", "nosniff"]);
  assert.match(served["content-security-policy"], /default-src 'none'.*sandbox/);
  await visitor.press("Remove photo");
  assert.equal(await photo.count(), 0);
});

journey("changing the password, ending a session, and logging out everywhere", async (visitor, another) => {
  const laptop = await another();
  await laptop.logIn("bob@orbit.example", "orbit");
  await visitor.logIn("bob@orbit.example", "orbit");
  await visitor.press("Security");
  await visitor.submit({ "Current password": "wrong", "New password": NEW_PASSWORD }, "Change password");
  assert.match(await visitor.errorAt("Current password"), /is wrong/);
  await visitor.submit({ "Current password": PASSWORD, "New password": NEW_PASSWORD }, "Change password");
  await laptop.open("/account");
  await laptop.sees("logged out because the password changed");

  const status = async ({ access_token }) => (await api("GET", "/v1/auth/me", undefined, access_token)).http;
  const first = await apiLogin("bob@orbit.example", "orbit", NEW_PASSWORD);
  await visitor.press("Sessions");
  await visitor.sees("Chrome on Linux", "This one");
  await visitor.inspect("sessions");
  await visitor.press("End 127.0.0.1");
  const second = await apiLogin("bob@orbit.example", "orbit", NEW_PASSWORD);
  assert.deepEqual([await status(first), await status(second)], [401, 200]);
  await visitor.press("Log out everywhere");
  await visitor.sees("You are logged out everywhere.");
  assert.equal(await status(second), 401);
});

journey("an API key is made, rotated and revoked by keyboard", async (visitor) => {
  const { keyboard } = visitor.page;
  const status = async (key) => (await api("GET", "/v1/auth/check?permission=devices:read", undefined, key)).http;
  const enter = async (name) => {
    await visitor.tabTo(name);
    await visitor.follow(() => keyboard.press("Enter"));
  };
  await visitor.logIn("cat@orbit.example", "orbit");
  await enter("API keys");
  await visitor.tabTo("Skip to the content");
  await keyboard.press("Enter");
  await visitor.tabTo("Create a key");
  await keyboard.press("Enter");
  await visitor.tabTo("Name");
  await keyboard.type("laptop");
  await enter("Create key");
  const [first] = await visitor.secrets();
  assert.equal(await status(first), 200);
  await visitor.inspect("keys");
  await visitor.page.reload();
  await visitor.misses(first);
  await enter("Rotate laptop");
  const [second] = await visitor.secrets();
  assert.deepEqual([await status(first), await status(second)], [401, 200]);
  await enter("Revoke laptop");
  assert.equal(await status(second), 401);
});

journey("stored credentials, usage as bars, and a session in each of two tenants", async (visitor) => {
  await visitor.logIn("ada@acme.example", "acme");
  await visitor.logIn("dan@orbit.example", "orbit");
  await visitor.press("Stored credentials");
  await visitor.unfold("Store a token");
  await visitor.submit({ "Token name": "huggingface", Value: "hf_sample" }, "Store token");
  await visitor.misses("hf_sample");
  await visitor.press("Show huggingface");
  assert.deepEqual(await visitor.secrets(), ["hf_sample"]);
  await visitor.unfold("Add an SSH key");
  await visitor.submit({ "Key name": "deploy", "Private key to import": "junk" }, "Add key");
  assert.match(await visitor.errorAt("Private key to import"), /not an Ed25519, ECDSA or RSA private key/);
  await visitor.submit({ "Private key to import": "" }, "Add key");
  await visitor.unfold("Relabel");
  await visitor.submit({ "New label": "Deploy key" }, "Save label");
  await visitor.sees("Deploy key", "ssh-ed25519 ", "SHA256:");
  await visitor.inspect("credentials");
  await visitor.press("Test deploy");
  await visitor.sees("127.0.0.1 could not be reached");
  await visitor.press("Delete huggingface");
  await visitor.misses("huggingface");

  await api("POST", "/v1/tenants/orbit/quotas/consume", { meters: { requests: 21_000, seats: 19 } }, tenantKey);
  await visitor.press("Usage");
  assert.deepEqual(await visitor.page.getByRole("progressbar").evaluateAll((bars) => bars.map((bar) => bar.value)), [42, 95]);
  await visitor.inspect("usage");
  await visitor.unfold("Switch tenant");
  await visitor.press("Acme Inc.");
  await visitor.sees("engineering");
});
