// A single-page app around the guide's settings.
import { users } from "/settings.mjs";

document.querySelector("#login").addEventListener("click", () => users.signinRedirect());
document.querySelector("#logout").addEventListener("click", () => users.signoutRedirect());

async function greeting() {
  const user = await (location.pathname === "/callback" ? users.signinCallback() : users.getUser());
  history.replaceState(null, "", "/");
  return user ? `Hello, ${user.profile.name} (${user.profile.email}).` : "Nobody is logged in.";
}

document.querySelector("main").append(Object.assign(document.createElement("p"), { textContent: await greeting().catch(String) }));
