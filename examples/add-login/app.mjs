import { randomUUID } from "node:crypto";
import http from "node:http";

import * as oidc from "openid-client";

const APP_URL = "http://127.0.0.1:3000";
const { ISSUER_URL, CLIENT_ID, CLIENT_SECRET } = process.env;
if (!ISSUER_URL || !CLIENT_ID || !CLIENT_SECRET) throw new Error("Set ISSUER_URL, CLIENT_ID and CLIENT_SECRET.");

// The library refuses plain HTTP, which `tenantry dev` uses, unless it is told otherwise.
const issuer = new URL(ISSUER_URL);
const execute = issuer.hostname === "127.0.0.1" ? [oidc.allowInsecureRequests] : [];
const config = await oidc.discovery(issuer, CLIENT_ID, CLIENT_SECRET, undefined, { execute });

/** @typedef {{ page?: string, redirect?: URL | string, cookie?: string, status?: number }} Answer */
/** @type {Map<string, { claims: oidc.IDToken, idToken: string }>} */
const sessions = new Map();

/** @type {(name: string, value: string, seconds: number) => string} */
const cookie = (name, value, seconds) => `${name}=${value}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
/** @type {(request: http.IncomingMessage, name: string) => string} */
const readCookie = (request, name) => request.headers.cookie?.match(`(?:^|; )${name}=([^;]*)`)?.[1] ?? "";
/** @type {(text: unknown) => string} */
const escapeHtml = (text) => String(text).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** @type {(request: http.IncomingMessage) => Promise<Answer>} */
async function answer(request) {
  const url = new URL(request.url ?? "/", APP_URL);
  const sessionId = readCookie(request, "session");
  const session = sessions.get(sessionId);

  switch (`${request.method} ${url.pathname}`) {
    // 1. Send the browser to Tenantry's login page.
    case "GET /login": {
      const [state, verifier] = [oidc.randomState(), oidc.randomPKCECodeVerifier()];
      const redirect = oidc.buildAuthorizationUrl(config, {
        redirect_uri: `${APP_URL}/callback`,
        scope: "openid profile email devices:read",
        state,
        code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
      });
      return { redirect, cookie: cookie("login", `${state}.${verifier}`, 600) };
    }
    // 2. Exchange the code for tokens, and start a session that lasts as long as the access token.
    case "GET /callback": {
      const [expectedState, pkceCodeVerifier] = readCookie(request, "login").split(".");
      const tokens = await oidc.authorizationCodeGrant(config, url, { expectedState, pkceCodeVerifier });
      const [id, claims, seconds] = [randomUUID(), tokens.claims(), tokens.expires_in ?? 0];
      if (!claims || !tokens.id_token) throw new Error("There is no ID token.");
      sessions.set(id, { claims, idToken: tokens.id_token });
      setTimeout(() => sessions.delete(id), seconds * 1000);
      return { redirect: "/", cookie: cookie("session", id, seconds) };
    }
    // 3. Use the claims of the ID token.
    case "GET /": {
      if (!session) return { page: '<a href="/login">Log in</a>' };
      const { name, email, permissions } = session.claims;
      const mayRead = Array.isArray(permissions) && permissions.includes("devices:read");
      const text = `Hello, ${name} (${email}). You ${mayRead ? "may" : "may not"} read devices.`;
      return { page: `<p>${escapeHtml(text)}</p><form method="post" action="/logout"><button>Log out</button></form>` };
    }
    // 4. End the app's session, and then the session at Tenantry.
    case "POST /logout": {
      if (!session) return { redirect: "/" };
      sessions.delete(sessionId);
      const parameters = { id_token_hint: session.idToken, post_logout_redirect_uri: `${APP_URL}/` };
      return { redirect: oidc.buildEndSessionUrl(config, parameters), cookie: cookie("session", "", 0) };
    }
    default:
      return { status: 404, page: "Not found." };
  }
}

const server = http.createServer(async (request, response) => {
  /** @type {Answer} */
  const { page, redirect, cookie, status } = await answer(request).catch((error) => {
    console.error(String(error));
    return { status: 400, page: 'The login failed. <a href="/login">Try again</a>' };
  });
  if (cookie) response.setHeader("Set-Cookie", cookie);
  if (redirect) response.writeHead(303, { Location: String(redirect) }).end();
  else response.writeHead(status ?? 200, { "Content-Type": "text/html; charset=utf-8" }).end(page);
});
server.listen(3000, "127.0.0.1", () => console.log(`Open ${APP_URL}/`));
