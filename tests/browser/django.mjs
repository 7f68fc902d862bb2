// django-allauth, set up as docs/guides/apps/libraries.md prints it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

import { journey } from "./fixtures/journey.mjs";
import { addPerson, idOf } from "./fixtures/people.mjs";
import { recipe } from "./fixtures/printed.mjs";
import { freePort, start } from "./fixtures/programs.mjs";

const port = freePort();
const origin = `http://127.0.0.1:${port}`;
const guide = recipe("libraries.md", "django-allauth", origin);
const version = (name) => execFileSync("python3", ["-c", `import ${name}; print(${name}.__version__, end="")`], { encoding: "utf8" });
guide.isRunWith({ "django-allauth": version("allauth"), Django: version("django") });
const site = fileURLToPath(new URL("apps/django_site.py", import.meta.url));
await start(port, "python3", [site, port, guide.save("settings.py", "python")], await guide.client());

journey("django-allauth logs a person in, with their username and both names", async (visitor) => {
  // None of these could be guessed from the email address or the display name.
  const kat = await addPerson("kat", { displayName: "Kat", username: "kjohnson", givenName: "Katherine", familyName: "Johnson" });
  await visitor.open(`${origin}/accounts/oidc/tenantry/login/`);
  await visitor.press("Continue");
  await visitor.submit(kat, "Log in");
  assert.equal(visitor.at, `${origin}/`);
  assert.deepEqual(JSON.parse(await visitor.text("pre")), {
    username: "kjohnson",
    first_name: "Katherine",
    last_name: "Johnson",
    email: "kat@acme.example",
    uid: await idOf(kat),
    verified: true,
  });
});
