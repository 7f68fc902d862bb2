// jsonwebtoken with jwks-rsa, set up as docs/guides/apps/libraries.md prints it.
import assert from "node:assert/strict";
import { test } from "node:test";

import { edited, npmVersions, recipe } from "./fixtures/printed.mjs";
import { decode, ownToken } from "./fixtures/relying-party.mjs";
import { addTenant } from "./fixtures/site.mjs";

const guide = recipe("libraries.md", "jsonwebtoken");
guide.isRunWith(npmVersions("jsonwebtoken", "jwks-rsa"));
const { verify } = await import(guide.save("verify.mjs", "js"));
const tokenAfterEdit = async (suffix, from, to) => ownToken(await guide.client(suffix, (manifest) => edited(manifest, from, to)));

test("jsonwebtoken verifies an access token", async () => {
  const settings = await guide.client();
  const token = await ownToken(settings);
  const { alg, typ } = decode(token).header;
  const { client_id, permissions } = await verify(token);
  assert.deepEqual([alg, typ, client_id, permissions], ["RS256", "at+jwt", settings.CLIENT_ID, ["devices:read"]]);
});

test("it refuses a token for another audience, and one from another tenant", async () => {
  await assert.rejects(verify(await tokenAfterEdit("-mail", "devices.example.com", "mail.example.com")), /audience invalid/);
  await addTenant("rival");
  await assert.rejects(verify(await tokenAfterEdit("-rival", ": acme", ": rival")), /issuer invalid/);
});

test("it refuses the default algorithm, which is why the guide sets RS256", async () => {
  await assert.rejects(verify(await tokenAfterEdit("-eddsa", "  accessTokenAlgorithm: RS256\n", "")), /invalid algorithm/);
});
