// A customer's owner sets up single sign-on and SCIM with only the console, and Keycloak as their provider.
import assert from "node:assert/strict";

import { serveDns } from "./fixtures/dns.mjs";
import { journey } from "./fixtures/journey.mjs";
import { atKeycloak, keycloakAdmin } from "./fixtures/keycloak.mjs";
import { appAddress } from "./fixtures/programs.mjs";
import { beginLogin } from "./fixtures/relying-party.mjs";
import { PASSWORD, addTenant, api, mail, mailAsHtml, resource, secret } from "./fixtures/site.mjs";

const [home, callback] = [`http://${appAddress}/`, `http://${appAddress}/callback`];
await addTenant("platform", { tenantDefaults: { permissions: ["notes", "reports"], policy: { appURL: home } } }, {}, [
  resource("OIDCClient", "platform", "app", { allTenants: true, displayName: "Notes", redirectURIs: [callback] }),
  resource("APIKey", "platform", "backend", { allTenants: true, scopes: ["iam.tenants:write"] }),
]);
const app = {};
for (const key of ["ISSUER_URL", "CLIENT_ID", "CLIENT_SECRET"]) app[key] = await secret("platform", "app", key);

/** Logs in to the app by `steps`, and returns the `sub` that it is told. */
async function subOf(visitor, steps = () => {}) {
  const login = await beginLogin(app, { redirect_uri: callback });
  await visitor.open(login.url);
  await steps();
  await visitor.page.waitForURL(`${callback}*`);
  return (await login.finish(new URL(visitor.at))).claims().sub;
}

/** The service makes a tenant for a new customer, whose owner follows the welcome email. */
async function signUp(owner, name) {
  const email = `olga@${name}.example`;
  const company = { name, display_name: "Northwind", owner_email: email };
  assert.equal((await api("POST", "/v1/tenants", company, await secret("platform", "backend", "API_KEY"))).http, 201);
  await owner.open(await mail(email));
  await owner.submit({ "New password": PASSWORD }, "Save password");
  await owner.submit({ Password: PASSWORD }, "Log in");
  await owner.press("Admin console");
}

async function invite(owner, invited, email, account) {
  await owner.unfold("Invite someone");
  await owner.page.getByLabel(account).check();
  await owner.submit({ "Email address": email, Role: { choose: "operator" } }, "Send invitation");
  await invited.page.setContent(await mailAsHtml(email, "olga@"));
  await invited.follow(() => invited.page.getByRole("link").click());
  await invited.submit({ "Your name": email.split("@")[0], Password: PASSWORD }, "Create account and join");
  assert.equal(invited.at, home);
  return subOf(invited);
}

async function verifyDomain(owner, domain) {
  await owner.press("Domains");
  await owner.unfold("Add a domain");
  await owner.submit({ Domain: domain }, "Add domain");
  const [, name, value] = await owner.page.locator("dd code").allInnerTexts();
  const dns = await serveDns(`${name},${value}`);
  await owner.press(`Verify ${domain}`);
  await owner.sees("The domain is verified.");
  await dns.stop();
}

const connections = {
  async oidc(owner, realm, issuer) {
    await keycloakAdmin(`/${realm}/clients`, { clientId: "notes", secret: "test-only", redirectUris: [await owner.text("#callback")] });
    await owner.submit({ "Issuer URL": `${issuer}-typo`, "Client ID": "notes", "Client secret": "test-only" }, "Check and save");
    assert.match(await owner.errorAt("Issuer URL"), /404/);
    assert.deepEqual(await Promise.all(["Client ID", "Client secret"].map((label) => owner.field(label).inputValue())), ["notes", "test-only"]);
    await owner.inspect("sso-connect-error");
    return { "Issuer URL": issuer };
  },
  async saml(owner, realm, issuer) {
    await owner.press("SAML");
    const config = { "user.attribute": "email", "attribute.name": "email" };
    await keycloakAdmin(`/${realm}/clients`, {
      protocol: "saml",
      clientId: await owner.text("#entity-id"),
      redirectUris: [await owner.text("#callback")],
      attributes: { "saml.client.signature": "false", saml_name_id_format: "persistent" },
      protocolMappers: [{ name: "email", protocol: "saml", protocolMapper: "saml-user-property-mapper", config }],
    });
    const label = "Or the metadata, as XML";
    await owner.submit({ [label]: "<html>Log in</html>" }, "Check and save");
    assert.match(await owner.errorAt(label), /metadata/i);
    assert.equal(await owner.field(label).inputValue(), "<html>Log in</html>");
    await owner.inspect("sso-connect-saml");
    return { [label]: await (await fetch(`${issuer}/protocol/saml/descriptor`)).text() };
  },
};

for (const [protocol, connect] of Object.entries(connections)) {
  journey(`an owner invites two people, requires ${protocol} and gets a SCIM token, and both keep their sub`, async (owner, another) => {
    const name = `northwind-${protocol}`;
    const [kay, amy] = ["kay", "amy"].map((who) => `${who}@${name}.example`);
    const inspect = (visitor, page) => protocol === "oidc" && visitor.inspect(page);
    const user = (email) => ({
      ...{ username: email, email, emailVerified: true, enabled: true, firstName: "Sam", lastName: "Sample" },
      credentials: [{ type: "password", value: PASSWORD }],
    });
    await keycloakAdmin("", { realm: name, enabled: true, users: [kay, amy].map(user) });

    await signUp(owner, name);
    const subs = [await invite(owner, await another(), kay, "as for staff"), await invite(owner, await another(), amy, "as for a guest")];
    await owner.unfold("Invite someone");
    await owner.page.getByLabel("as for a guest").check();
    await owner.submit({ "Email address": `gus@${protocol}-partner.example` }, "Send invitation");
    await inspect(owner, "people");
    await verifyDomain(owner, `${name}.example`);

    await owner.press("Single sign-on");
    await inspect(owner, "sso-none");
    await owner.press("Another provider");
    assert.equal(await owner.field("Email domains").inputValue(), `${name}.example`);
    await owner.submit({ ...(await connect(owner, name, `${process.env.KEYCLOAK}/realms/${name}`)), "Name on the login page": "Northwind ID" }, "Check and save");
    await inspect(owner, "sso-saved");
    await owner.press("Test a login");
    await atKeycloak(owner, kay);
    await owner.page.waitForURL(/test=/);
    await owner.sees(`It works. This login would open the account ${kay}, with the role operator.`, "What the provider sent");
    await inspect(owner, "sso-tested");
    await owner.press("Turn on");
    await owner.sees("Nobody would be locked out.");
    await owner.press("Require single sign-on");
    await owner.unfold("Add a rule");
    await owner.submit({ "Group at the provider": "Admins", "Gets the role": { choose: "admin" } }, "Add rule");
    await owner.press("Get a SCIM token");
    const [[token], scim] = [await owner.secrets(), new URL(await owner.text("#scim-url")).pathname];
    await inspect(owner, "sso-scim");

    const [atKay, atAmy] = [await another(), await another()];
    const throughKeycloak = async (visitor, email) => {
      await visitor.submit({ "Email address": email }, "Continue");
      await atKeycloak(visitor, email);
    };
    const linking = async () => {
      await throughKeycloak(atAmy, amy);
      await atAmy.page.waitForURL(/login\/link/);
      await inspect(atAmy, "link-first");
      await atAmy.press("Log in the old way");
      await atAmy.submit({ Password: PASSWORD }, "Log in");
      await inspect(atAmy, "link-second");
      await atAmy.press("Link and continue");
    };
    assert.deepEqual([await subOf(atKay, () => throughKeycloak(atKay, kay)), await subOf(atAmy, linking)], subs);
    const later = await another();
    assert.equal(await subOf(later, () => throughKeycloak(later, amy)), subs[1]);
    await later.open("/account");
    await later.sees("cannot change your own account");
    await inspect(later, "profile-through-sso");
    await later.open(`/t/${name}/login?prompt=login`);
    await later.unfold("Log in as an owner");
    await later.submit({ "Email address": kay, Password: PASSWORD }, "Log in");
    await later.sees("single sign-on");
    assert.match(later.at, /\/login/);

    const { id } = await api("POST", `${scim}/Users`, { userName: kay }, token);
    await api("POST", `${scim}/Groups`, { displayName: "Admins", members: [{ value: id }] }, token);
    await atKay.open("/account");
    await atKay.sees("admin");
    assert.equal((await api("DELETE", `${scim}/Users/${id}`, undefined, token)).http, 204);
    await atKay.open("/account");
    assert.match(atKay.at, /\/login/);
  });
}
