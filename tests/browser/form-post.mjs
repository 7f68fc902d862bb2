// response_mode=form_post: the browser carries the answer to openid-client in a POST.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { ADA, idOf } from "./fixtures/people.mjs";
import { appAddress, freePort } from "./fixtures/programs.mjs";
import { beginLogin } from "./fixtures/relying-party.mjs";
import { serve } from "./fixtures/serve.mjs";
import { declare, resource, secret, until, url } from "./fixtures/site.mjs";

const port = freePort();
const callback = `http://127.0.0.1:${port}/callback`;
// Another origin than the callback's, as behind a login proxy. A CSP's form-action also applies to this redirect.
const home = `http://${appAddress}/home`;
declare("form", [resource("OIDCClient", "acme", "form", { redirectURIs: [callback] })]);
const [CLIENT_ID, CLIENT_SECRET] = await Promise.all(["CLIENT_ID", "CLIENT_SECRET"].map((key) => secret("acme", "form", key)));

const received = [];
await serve(port, (request) => {
  if (new URL(request.url).pathname === "/callback") received.push(request);
  return Response.redirect(home, 303);
});

// The state ends up in an HTML attribute, and must come back as it was.
const state = `"><script>alert(1)</script>&amp;'é +`;
const begin = (parameters) =>
  beginLogin({ ISSUER_URL: `${url}/t/acme`, CLIENT_ID, CLIENT_SECRET }, { redirect_uri: callback, response_mode: "form_post", state, ...parameters });

for (const javaScriptEnabled of [true, false]) {
  const how = javaScriptEnabled ? "by itself" : "with a button, without JavaScript";

  /** The one request that gets to the callback. */
  async function delivered(visitor) {
    if (!javaScriptEnabled) {
      assert.deepEqual(received, []);
      await visitor.follow(() => visitor.page.getByRole("button").click());
    }
    await until("the app's home page", () => visitor.at === home);
    const requests = received.splice(0);
    assert.deepEqual(requests.map((request) => [request.method, request.url]), [["POST", callback]]);
    return requests[0];
  }

  journey(
    `form_post delivers a code ${how}`,
    async (visitor) => {
      const login = await begin();
      await visitor.open(login.url);
      await visitor.submit(ADA, "Log in");
      assert.equal((await login.finish(await delivered(visitor))).claims().sub, await idOf(ADA));
    },
    { javaScriptEnabled },
  );

  journey(
    `form_post delivers an error ${how}`,
    async (visitor) => {
      const login = await begin({ prompt: "none" });
      // The page may leave before it has loaded.
      await visitor.page.goto(login.url, { waitUntil: "commit" });
      await assert.rejects(login.finish(await delivered(visitor)), { error: "login_required" });
    },
    { javaScriptEnabled },
  );
}
