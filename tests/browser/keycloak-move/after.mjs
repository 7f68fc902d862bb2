// After the move: the export is imported unedited, and each app learns from Tenantry what it learnt from Keycloak.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";

import { journey } from "../fixtures/journey.mjs";
import { api, declare, secret, until, url } from "../fixtures/site.mjs";
import { clients, email, logIn, memory, password } from "./apps.mjs";

declare("shop", [execFileSync(process.env.TENANTRY, ["import", "keycloak", process.env.EXPORT], { encoding: "utf8" })]);
const key = await secret("shop", "shop-admin", "API_KEY");
await until(email, async () => (await api("GET", "/v1/tenants/shop/members", undefined, key)).items?.some((member) => member.email === email));

for (const client of clients) {
  journey(`${client.clientId} logs the same person in at Tenantry`, async (visitor) => {
    assert.equal(await secret("shop", client.clientId, "CLIENT_ID"), client.clientId);
    const learnt = await logIn(visitor, client, `${url}/t/shop`, async () => {
      await visitor.submit({ "Email address": email, Password: password }, "Log in");
      // Only because its redirect URI is not https.
      if (client.publicClient) await visitor.press("Allow");
    });
    assert.deepEqual(learnt, JSON.parse(fs.readFileSync(memory(client), "utf8")));
  });
}
