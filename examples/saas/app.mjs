import { randomUUID } from "node:crypto";
import http from "node:http";

import * as oidc from "openid-client";

const APP_URL = "http://127.0.0.1:3000";
const { ISSUER_URL, CLIENT_ID, CLIENT_SECRET, API_KEY } = process.env;
if (!ISSUER_URL || !CLIENT_ID || !CLIENT_SECRET || !API_KEY) {
  throw new Error("Set ISSUER_URL, CLIENT_ID, CLIENT_SECRET and API_KEY.");
}

// The library refuses plain HTTP, which `tenantry dev` uses, unless it is told otherwise.
const issuer = new URL(ISSUER_URL);
const execute = issuer.hostname === "127.0.0.1" ? [oidc.allowInsecureRequests] : [];
const config = await oidc.discovery(issuer, CLIENT_ID, CLIENT_SECRET, undefined, { execute });

/** @typedef {{ page?: string, redirect?: URL | string, cookie?: string, status?: number }} Answer */
/** @typedef {{ claims: oidc.IDToken, idToken: string, accessToken: string }} Session */
/** @type {Map<string, Session>} */
const sessions = new Map();
/** @type {Map<unknown, string[]>} Each company's notes, by the claim `tid`. */
const notes = new Map();

/** An error whose message is for the visitor. */
class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @type {(path: string, body: object) => Promise<any>} */
async function callTenantry(path, body) {
  const response = await fetch(`${ISSUER_URL}/v1${path}`, {
    method: "POST",
    headers: { Authorization: `Bearer ${API_KEY}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });
  /** @type {any} */
  const result = await response.json();
  if (!response.ok) throw new Refusal(response.status, result.detail);
  return result;
}

/** @type {(form: URLSearchParams) => Promise<Answer>} */
async function signUp(form) {
  const company = { name: form.get("name"), display_name: form.get("company"), owner_email: form.get("email") };
  const { name, display_name } = await callTenantry("/tenants", company);
  const next = `/login?organization=${encodeURIComponent(name)}`;
  return { page: `<p>${escapeHtml(display_name)} is ready. If you are new here, follow the link in our email first.</p>
    <p><a href="${next}">Log in</a></p>` };
}

/** @type {(choice: Record<string, string>) => Promise<Answer>} */
async function beginLogin(choice) {
  const [state, verifier] = [oidc.randomState(), oidc.randomPKCECodeVerifier()];
  const redirect = oidc.buildAuthorizationUrl(config, {
    redirect_uri: `${APP_URL}/callback`,
    scope: "openid email notes:write iam.members:write",
    state,
    code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
    ...choice,
  });
  return { redirect, cookie: cookie("login", `${state}.${verifier}`, 600) };
}

/** @type {(url: URL, login: string) => Promise<Answer>} */
async function finishLogin(url, login) {
  const [expectedState, pkceCodeVerifier] = login.split(".");
  const tokens = await oidc.authorizationCodeGrant(config, url, { expectedState, pkceCodeVerifier });
  const [id, claims, seconds] = [randomUUID(), tokens.claims(), tokens.expires_in ?? 0];
  if (!claims?.tid || !tokens.id_token) throw new Error("There is no ID token that names a tenant.");
  sessions.set(id, { claims, idToken: tokens.id_token, accessToken: tokens.access_token });
  setTimeout(() => sessions.delete(id), seconds * 1000);
  return { redirect: "/", cookie: cookie("session", id, seconds) };
}

/** @type {(session: Session, permission: string) => Promise<void>} */
async function requirePermission(session, permission) {
  const { active, scope } = await oidc.tokenIntrospection(config, session.accessToken);
  if (!active) throw new Refusal(401, "Your login has ended.");
  if (!scope?.split(" ").includes(permission)) throw new Refusal(403, `You need the permission ${permission}.`);
}

/** @type {(session: Session, form: URLSearchParams) => Promise<Answer>} */
async function invite(session, form) {
  await requirePermission(session, "iam.members:write");
  const { email, role } = await callTenantry(`/tenants/${session.claims.tid}/invitations`, { email: form.get("email") });
  return { page: `<p>${escapeHtml(`We have invited ${email} as ${role}.`)}</p><p><a href="/">Back</a></p>` };
}

/** @type {(session: Session, form: URLSearchParams) => Promise<Answer>} */
async function addNote(session, form) {
  await requirePermission(session, "notes:write");
  const { tid, sub } = session.claims;
  await callTenantry(`/tenants/${tid}/quotas/consume`, { user_id: sub, meters: { summaries: 1, cost: 0 } });
  const { summary, cost } = summarise(form.get("text") ?? "");
  await callTenantry(`/tenants/${tid}/quotas/record`, { user_id: sub, meters: { cost } });
  notes.set(tid, [...(notes.get(tid) ?? []), summary]);
  return { redirect: "/" };
}

/**
 * Stands in for a language model, whose cost is known only afterwards: here 100 millionths of a dollar for each character.
 * @type {(text: string) => { summary: string, cost: number }}
 */
const summarise = (text) => ({ summary: text.split(/(?<=[.!?])\s/)[0].slice(0, 200), cost: text.length * 100 });

const WELCOME = `<p><a href="/login">Log in</a></p>
  <form method="post" action="/sign-up">
    <p><label>Company<br><input name="company" required></label></p>
    <p><label>Short name<br><input name="name" required></label></p>
    <p><label>Your email address<br><input name="email" type="email" required></label></p>
    <button>Sign up</button>
  </form>`;

/** @type {(session: Session) => string} */
const home = ({ claims }) => `<p>${escapeHtml(`You are ${claims.email} in ${claims.tenant}.`)}</p>
  <p><a href="/switch">Switch company</a></p>
  <ul>${(notes.get(claims.tid) ?? []).map((note) => `<li>${escapeHtml(note)}</li>`).join("")}</ul>
  <form method="post" action="/notes"><p><label>Text<br><input name="text" required></label> <button>Summarise</button></p></form>
  <form method="post" action="/invite">
    <p><label>Colleague<br><input name="email" type="email" required></label> <button>Invite</button></p>
  </form>
  <form method="post" action="/logout"><button>Log out</button></form>`;

/** @type {(request: http.IncomingMessage) => Promise<Answer>} */
async function answer(request) {
  const url = new URL(request.url ?? "/", APP_URL);
  const sessionId = readCookie(request, "session");
  const session = sessions.get(sessionId);
  const organization = url.searchParams.get("organization");

  switch (`${request.method} ${url.pathname}`) {
    case "GET /":
      return { page: session ? home(session) : WELCOME };
    case "POST /sign-up":
      return signUp(await readForm(request));
    case "GET /login":
      return beginLogin(organization ? { organization } : {});
    case "GET /switch":
      return beginLogin({ prompt: "select_account" });
    case "GET /callback": {
      const loggedIn = await finishLogin(url, readCookie(request, "login"));
      sessions.delete(sessionId);
      return loggedIn;
    }
    case "POST /invite":
      return session ? invite(session, await readForm(request)) : { redirect: "/" };
    case "POST /notes":
      return session ? addNote(session, await readForm(request)) : { redirect: "/" };
    case "POST /logout": {
      await readForm(request);
      if (!session) return { redirect: "/" };
      sessions.delete(sessionId);
      const parameters = { id_token_hint: session.idToken, post_logout_redirect_uri: `${APP_URL}/` };
      return { redirect: oidc.buildEndSessionUrl(config, parameters), cookie: cookie("session", "", 0) };
    }
    default:
      throw new Refusal(404, "Not found.");
  }
}

/** @type {(name: string, value: string, seconds: number) => string} */
const cookie = (name, value, seconds) => `${name}=${value}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`;
/** @type {(request: http.IncomingMessage, name: string) => string} */
const readCookie = (request, name) => request.headers.cookie?.match(`(?:^|; )${name}=([^;]*)`)?.[1] ?? "";
/** @type {(text: unknown) => string} */
const escapeHtml = (text) => String(text).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** @type {(request: http.IncomingMessage) => Promise<URLSearchParams>} */
async function readForm(request) {
  // Against cross-site request forgery: a browser says which site a form comes from.
  if (request.headers.origin !== APP_URL) throw new Refusal(403, "This form comes from another site.");
  if (!(Number(request.headers["content-length"]) <= 65536)) throw new Refusal(413, "This is too long.");
  let body = "";
  for await (const chunk of request) body += chunk;
  return new URLSearchParams(body);
}

/** @type {(error: unknown) => Answer} */
function failure(error) {
  if (!(error instanceof Refusal)) console.error(String(error));
  const { status, message } = error instanceof Refusal ? error : { status: 500, message: "That did not work." };
  return { status, page: `<p>${escapeHtml(message)}</p><p><a href="/">Back</a></p>` };
}

const HEAD = '<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Notes</title>';
const server = http.createServer(async (request, response) => {
  const { page, redirect, cookie, status } = await answer(request).catch(failure);
  if (status === 401) sessions.delete(readCookie(request, "session"));
  if (cookie) response.setHeader("Set-Cookie", cookie);
  if (redirect) return void response.writeHead(303, { Location: String(redirect) }).end();
  response.writeHead(status ?? 200, { "Content-Type": "text/html; charset=utf-8" });
  response.end(`${HEAD}<main><h1>Notes</h1>${page}</main>`);
});
server.listen(3000, "127.0.0.1", () => console.log(`Open ${APP_URL}/`));
