// Auth.js, set up as docs/guides/apps/libraries.md prints it.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";

import { journey } from "./fixtures/journey.mjs";
import { ADA, idOf } from "./fixtures/people.mjs";
import { npmVersions, recipe } from "./fixtures/printed.mjs";
import { freePort } from "./fixtures/programs.mjs";
import { serve, typed } from "./fixtures/serve.mjs";

const port = freePort();
const origin = `http://127.0.0.1:${port}`;
const guide = recipe("libraries.md", "Auth.js", origin);
guide.isRunWith(npmVersions("@auth/core"));
Object.assign(process.env, await guide.client(), { AUTH_SECRET: randomUUID() });
const { config } = await import(guide.save("auth.mjs", "js"));
// The package has no entry for `require`.
const { Auth } = await import(`${process.env.NODE_PATH}/@auth/core/index.js`);

await serve(port, (request) => {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname.startsWith("/auth/")) return Auth(request, config);
  // The library's own page would load a logo from the internet.
  const csrf = `<input type="hidden" name="csrfToken" value="${searchParams.get("csrf")}">`;
  return typed("text/html", `<form method="post" action="/auth/signin/tenantry">${csrf}<button>Log in with Tenantry</button></form>`);
});

journey("Auth.js logs a person in, and keeps their id", async (visitor) => {
  const get = async (route) => (await visitor.context.request.get(`${origin}/auth/${route}`)).json();
  assert.equal(await get("session"), null);
  await visitor.open(`${origin}/?csrf=${(await get("csrf")).csrfToken}`);
  await visitor.press("Log in with Tenantry");
  await visitor.submit(ADA, "Log in");
  assert.equal(visitor.at, `${origin}/`);
  assert.deepEqual((await get("session")).user, { id: await idOf(ADA), name: "Ada", email: "ada@acme.example" });
});
