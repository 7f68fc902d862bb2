import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { PASSWORD, addTenant, mail, totp, url } from "./fixtures/site.mjs";

await Promise.all([
  addTenant("strict", { displayName: "Strict Ltd", policy: { mfa: { enforced: true, gracePeriod: "0s" } } }, { ann: "viewer", bob: "viewer" }),
  addTenant("easy", { displayName: "Easy Ltd" }, { cat: "viewer", dan: "viewer", eve: "viewer", fay: "viewer" }),
]);

journey("forced set-up with a QR code and backup codes, then the MFA step", async (visitor) => {
  await visitor.open("/t/strict/login?return_to=%2Faccount%2Fsessions%3Ftenant%3Dstrict%26a%3D1");
  await visitor.submit({ "Email address": "ann@strict.example", Password: PASSWORD }, "Log in");
  await visitor.inspect("mfa-choose");
  await visitor.press("Set up an authenticator app");
  assert.ok(await visitor.page.getByAltText("QR code").evaluate((image) => image.naturalWidth >= 200));
  const key = await visitor.text("#totp-secret");
  await visitor.inspect("mfa-qr");
  await visitor.submit({ "6-digit code": "12345" }, "Turn on");
  assert.match(await visitor.errorAt("6-digit code"), /code is wrong/);
  assert.equal(await visitor.text("#totp-secret"), key);
  await visitor.submit({ "6-digit code": totp(key) }, "Turn on");
  const codes = await visitor.secrets();
  assert.equal(codes.length, 10);
  await visitor.inspect("mfa-backup-codes");
  await visitor.press("I have saved them: continue");
  assert.equal(visitor.at, "/account/sessions?tenant=strict&a=1");

  await visitor.logIn("ann@strict.example", "strict");
  assert.equal(await visitor.field("Code").getAttribute("autocomplete"), "one-time-code");
  await visitor.inspect("mfa-step");
  await visitor.submit({ Code: totp(key, 1) }, "Continue");
  await visitor.sees("Your access");
  await visitor.logIn("ann@strict.example", "strict");
  await visitor.submit({ Code: codes[0] }, "Continue");
  await visitor.press("Security");
  await visitor.sees("9 backup codes", "cannot be turned off");
});

journey("codes by email are set up, used, renewed and turned off", async (visitor) => {
  const code = () => mail("cat@easy.example", /\d{6}/);
  await visitor.logIn("cat@easy.example", "easy");
  await visitor.press("Security");
  await visitor.press("Set up codes by email");
  await visitor.submit({ "6-digit code": await code() }, "Turn on");
  const [spare] = await visitor.secrets();
  await visitor.logIn("cat@easy.example", "easy");
  await visitor.press("Email me a code");
  await visitor.submit({ Code: await code() }, "Continue");
  await visitor.press("Security");
  await visitor.unfold("Get new backup codes");
  await visitor.submit({ Code: spare }, "Replace my codes");
  const [fresh] = await visitor.secrets();
  await visitor.unfold("Turn off all");
  await visitor.submit({ "Your password": PASSWORD, "A code": fresh }, "Turn off");
  await visitor.logIn("cat@easy.example", "easy");
  await visitor.sees("Your access");
});

journey("a passkey is added, named, used as second factor and alone, and removed", async (visitor) => {
  // A security key, which autofill leaves alone, so that each use below is the button's.
  await visitor.plugInAuthenticator({ transport: "usb" });
  await visitor.logIn("dan@easy.example", "easy");
  await visitor.press("Security");
  await visitor.touch(() => visitor.press("Add a passkey"));
  assert.equal((await visitor.secrets()).length, 10);
  await visitor.unfold("Rename");
  await visitor.submit({ "Passkey name": "Blue key" }, "Save name");
  await visitor.inspect("security");
  await visitor.touch(async () => {
    await visitor.page.getByRole("button", { name: "Add a passkey" }).click();
    await visitor.page.getByText("already holds a passkey").waitFor();
  });

  await visitor.logIn("dan@easy.example", "easy");
  await visitor.inspect("mfa-passkey");
  await visitor.touch(() => visitor.press("Use your passkey"));
  await visitor.press("Log out");
  await visitor.touch(() => visitor.press("Log in with a passkey"));
  assert.equal(visitor.at, "/account?tenant=easy");

  await visitor.press("Security");
  await visitor.unfold("Get new backup codes");
  await visitor.press("Replace my codes");
  assert.equal((await visitor.secrets()).length, 10);
  await visitor.press("Remove Blue key");
  await visitor.press("Log out");
  await visitor.touch(() => visitor.press("Log in with a passkey"));
  await visitor.sees("This passkey is not one for an account here.");
});

journey("the front page logs in with a passkey, by its button and by autofill, with no address typed", async (visitor, another) => {
  await visitor.plugInAuthenticator({ transport: "usb" });
  await visitor.logIn("eve@easy.example", "easy");
  await visitor.press("Security");
  await visitor.touch(() => visitor.press("Add a passkey"));
  await visitor.context.clearCookies();
  await visitor.open("/login");
  await visitor.touch(() => visitor.press("Log in with a passkey"));
  assert.equal(visitor.at, "/account?tenant=easy");

  const other = await another();
  await other.plugInAuthenticator();
  await other.logIn("fay@easy.example", "easy");
  await other.press("Security");
  await other.touch(() => other.press("Add a passkey"));
  await other.context.clearCookies();
  await other.touch(async () => {
    await other.page.goto(`${url}/login`, { waitUntil: "commit" });
    await other.page.getByRole("heading", { name: "Your access" }).waitFor();
  });
  assert.match(await other.text(".me"), /fay@easy.example/);
});

journey("a passkey satisfies forced set-up, and the browser's autofill logs in with it", async (visitor) => {
  await visitor.plugInAuthenticator();
  await visitor.logIn("bob@strict.example", "strict");
  await visitor.touch(() => visitor.press("Add a passkey"));
  await visitor.press("I have saved them: continue");
  await visitor.press("Security");
  await visitor.press("Remove Passkey");
  await visitor.sees("Add another second factor before you remove this one.");
  await visitor.context.clearCookies();
  await visitor.touch(async () => {
    await visitor.page.goto(visitor.page.url().replace(/\/account.*/, "/t/strict/login"), { waitUntil: "commit" });
    await visitor.page.getByRole("heading", { name: "Your access" }).waitFor();
  });
});
