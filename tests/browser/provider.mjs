// Tenantry as an OpenID provider, to clients that we did not write.
import assert from "node:assert/strict";

import { journey } from "./fixtures/journey.mjs";
import { load } from "./fixtures/packages.mjs";
import { appAddress, freePort, start } from "./fixtures/programs.mjs";
import { PASSWORD, declare, resource, secret } from "./fixtures/site.mjs";

const oidc = load("openid-client");
const ADA = "ada@acme.example";
const [callback, proxyPort] = [`http://${appAddress}/callback`, freePort()];
const client = (name, spec) => resource("OIDCClient", "acme", name, spec);
const web = { redirectURIs: [callback], postLogoutRedirectURIs: [`http://${appAddress}/bye`] };
declare("clients", [
  client("rs256", web),
  client("es256", { ...web, signingAlgorithm: "ES256" }),
  client("eddsa", { ...web, signingAlgorithm: "EdDSA" }),
  client("job", { grantTypes: ["client_credentials"], scopes: ["telemetry:read"] }),
  client("tv", { displayName: "The <b>lobby</b> screen", public: true, grantTypes: ["device_code", "refresh_token"] }),
  client("desk", { displayName: "Desk app", public: true, redirectURIs: [callback] }),
  client("proxy", { redirectURIs: [`http://127.0.0.1:${proxyPort}/oauth2/callback`] }),
]);

async function configure(name, metadata = {}) {
  const [issuer, id] = await Promise.all(["ISSUER_URL", "CLIENT_ID"].map((key) => secret("acme", name, key)));
  const proof = ["tv", "desk"].includes(name) ? oidc.None() : oidc.ClientSecretBasic(await secret("acme", name, "CLIENT_SECRET"));
  // The second makes it verify the signature of each ID token.
  return oidc.discovery(new URL(issuer), id, metadata, proof, { execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] });
}

for (const algorithm of ["RS256", "ES256", "EdDSA"]) {
  journey(`openid-client with ${algorithm}: code, userinfo, refresh, introspection, revocation and logout`, async (visitor) => {
    const config = await configure(algorithm.toLowerCase(), { id_token_signed_response_alg: algorithm });
    const [pkceCodeVerifier, state, nonce] = [oidc.randomPKCECodeVerifier(), oidc.randomState(), oidc.randomNonce()];
    const code_challenge = await oidc.calculatePKCECodeChallenge(pkceCodeVerifier);
    const request = { redirect_uri: callback, scope: "openid email profile", state, nonce, code_challenge, code_challenge_method: "S256" };
    await visitor.open(oidc.buildAuthorizationUrl(config, { ...request, login_hint: ADA, max_age: 300 }).href);
    await visitor.submit({ Password: PASSWORD }, "Log in");
    const checks = { pkceCodeVerifier, expectedState: state, expectedNonce: nonce, maxAge: 300 };
    const tokens = await oidc.authorizationCodeGrant(config, new URL(visitor.at), checks);
    const info = await oidc.fetchUserInfo(config, tokens.access_token, tokens.claims().sub);
    assert.deepEqual([tokens.claims().email, info.name], [ADA, "Ada"]);

    const renewed = await oidc.refreshTokenGrant(config, tokens.refresh_token);
    assert.equal((await oidc.tokenIntrospection(config, renewed.access_token)).sub, renewed.claims().sub);
    await oidc.tokenRevocation(config, renewed.refresh_token);
    assert.equal((await oidc.tokenIntrospection(config, renewed.access_token)).active, false);
    await assert.rejects(oidc.refreshTokenGrant(config, renewed.refresh_token), { error: "invalid_grant" });

    if (algorithm === "RS256") {
      await visitor.open(oidc.buildEndSessionUrl(config, {}).href);
      await visitor.inspect("oauth-logout");
    }
    await visitor.open(oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token, post_logout_redirect_uri: web.postLogoutRedirectURIs[0] }).href);
    assert.equal(visitor.at, web.postLogoutRedirectURIs[0]);
    await visitor.open(oidc.buildAuthorizationUrl(config, { ...request, prompt: "none" }).href);
    await assert.rejects(oidc.authorizationCodeGrant(config, new URL(visitor.at), checks), { error: "login_required" });
  });
}

journey("openid-client: client credentials and the device code", async (visitor) => {
  assert.equal((await oidc.clientCredentialsGrant(await configure("job"))).scope, "telemetry:read");

  const config = await configure("tv");
  const begun = await oidc.initiateDeviceAuthorization(config, { scope: "openid email" });
  const polled = oidc.pollDeviceAuthorizationGrant(config, begun);
  await visitor.open(begun.verification_uri_complete);
  await visitor.submit({ "Email address": ADA, Password: PASSWORD }, "Log in");
  await visitor.inspect("device-code");
  await visitor.press("Continue");
  await visitor.sees("The <b>lobby</b> screen", begun.user_code);
  await visitor.inspect("device-approval");
  await visitor.press("Connect");
  await visitor.sees("is connected");
  assert.equal((await polled).claims().email, ADA);
});

journey("a native app is allowed, and disconnected again", async (visitor) => {
  const [config, pkceCodeVerifier] = [await configure("desk"), oidc.randomPKCECodeVerifier()];
  const code_challenge = await oidc.calculatePKCECodeChallenge(pkceCodeVerifier);
  await visitor.open(oidc.buildAuthorizationUrl(config, { redirect_uri: callback, scope: "openid email", code_challenge, code_challenge_method: "S256" }).href);
  await visitor.submit({ "Email address": ADA, Password: PASSWORD }, "Log in");
  await visitor.sees("Desk app", "openid, email");
  await visitor.inspect("consent");
  await visitor.press("Allow");
  const tokens = await oidc.authorizationCodeGrant(config, new URL(visitor.at), { pkceCodeVerifier });

  await visitor.open("/account/sessions");
  await visitor.inspect("connected-apps");
  await visitor.press("Disconnect Desk app");
  await assert.rejects(oidc.refreshTokenGrant(config, tokens.refresh_token), { error: "invalid_grant" });
});

journey("oauth2-proxy, told only what the Secret holds", async (visitor) => {
  const from = (key) => secret("acme", "proxy", key);
  const own = [`--http-address=127.0.0.1:${proxyPort}`, `--upstream=http://${appAddress}`, "--cookie-secure=false", `--cookie-secret=${"k".repeat(32)}`];
  await start(proxyPort, "oauth2-proxy", [...own, "--provider=oidc", "--email-domain=*", "--skip-provider-button"], {
    OAUTH2_PROXY_CLIENT_ID: await from("CLIENT_ID"),
    OAUTH2_PROXY_CLIENT_SECRET: await from("CLIENT_SECRET"),
    OAUTH2_PROXY_OIDC_ISSUER_URL: await from("ISSUER_URL"),
  });
  await visitor.open(`http://127.0.0.1:${proxyPort}/r?a=1&b=2`);
  await visitor.submit({ "Email address": ADA, Password: PASSWORD }, "Log in");
  const seen = JSON.parse(await visitor.text("body"));
  assert.deepEqual([seen.url, seen.headers["x-forwarded-email"]], ["/r?a=1&b=2", ADA]);
});
