// Before the move: each app logs the person in at Keycloak.
import assert from "node:assert/strict";
import fs from "node:fs";

import { journey } from "../fixtures/journey.mjs";
import { clients, email, logIn, memory, password } from "./apps.mjs";

for (const client of clients) {
  journey(`${client.clientId} logs the person in at Keycloak`, async (visitor) => {
    const learnt = await logIn(visitor, client, process.env.ISSUER, async () => {
      await visitor.page.locator("#username").fill(email);
      await visitor.page.locator("#password").fill(password);
      await visitor.follow(() => visitor.page.locator("#kc-login").click());
    });
    assert.deepEqual(Object.values(learnt).map((source) => source.preferred_username), Array(3).fill("kjohnson"));
    fs.writeFileSync(memory(client), JSON.stringify(learnt));
  });
}
