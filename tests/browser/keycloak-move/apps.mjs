// The two apps and the person of realm.json. The issuer is the only setting that an app is given.
import fs from "node:fs";

import { appAddress } from "../fixtures/programs.mjs";
import { beginLogin, decode, discover, oidc } from "../fixtures/relying-party.mjs";

const { clients, users } = JSON.parse(fs.readFileSync(new URL("realm.json", import.meta.url), "utf8"));
export { clients };
export const [email, password] = [users[0].email, users[0].credentials[0].value];

/** Where before.mjs leaves what each app has learnt from Keycloak. */
export const memory = (client) => `${process.env.SITE_DIR}/${client.clientId}-at-keycloak.json`;

const personIn = ({ sub, preferred_username, given_name, family_name, name, email }) => ({ sub, preferred_username, given_name, family_name, name, email });

/** Logs in to an app and refreshes, and returns what the app has learnt. `atProvider` fills in the provider's pages. */
export async function logIn(visitor, client, issuer, atProvider) {
  const settings = { ISSUER_URL: issuer, CLIENT_ID: client.clientId, CLIENT_SECRET: client.secret };
  // Keycloak's apps often ask for `roles`, which Tenantry does not know.
  const login = await beginLogin(settings, { redirect_uri: `http://${appAddress}/${client.clientId}`, scope: "openid profile email roles" });
  await visitor.open(login.url);
  await atProvider();
  const [tokens, config] = [await login.finish(new URL(visitor.at)), await discover(settings)];
  const { access_token } = await oidc.refreshTokenGrant(config, tokens.refresh_token);
  const { header, claims } = decode(access_token);
  return {
    idToken: personIn(tokens.claims()),
    userinfo: personIn(await oidc.fetchUserInfo(config, access_token, tokens.claims().sub)),
    accessToken: { alg: header.alg, typ: header.typ, sub: claims.sub, preferred_username: claims.preferred_username },
  };
}
