// Passkeys, and comforts. Everything but passkeys works without this file.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} [filter]
 * @returns {NodeListOf<HTMLElementTagNameMap[Tag]>}
 */
const all = (tag, filter = "") => document.querySelectorAll(tag + filter);

// Reloading a page that answered a form must not send the form again.
history.replaceState(null, "", location.href);

for (const form of all("form", "[data-submit]")) {
  form.submit();
}

for (const time of all("time")) {
  time.title = time.textContent;
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

for (const form of all("form", "[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

for (const button of all("button", "[data-copy]")) {
  button.hidden = !navigator.clipboard;
  button.addEventListener("click", async () => {
    await navigator.clipboard.writeText(document.getElementById(button.dataset.copy ?? "")?.innerText ?? "");
    button.textContent = "Copied";
  });
}

for (const button of all("button", "[data-download]")) {
  button.hidden = false;
  button.addEventListener("click", () => {
    const text = document.getElementById(button.dataset.download ?? "")?.innerText ?? "";
    const href = URL.createObjectURL(new Blob([`${text}\n`], { type: "text/plain" }));
    const download = `${document.getElementById("reveal")?.textContent}.txt`;
    Object.assign(document.createElement("a"), { href, download }).click();
  });
}

for (const input of all("input", "[type=password]")) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "peek" });
  /** @param {boolean} shown */
  const show = (shown) => {
    input.type = shown ? "text" : "password";
    button.textContent = shown ? "Hide" : "Show";
  };
  show(false);
  button.addEventListener("click", () => show(input.type === "password"));
  // Password managers look for a password field when the form is sent.
  input.form?.addEventListener("submit", () => show(false));
  input.after(button);
}

/** @param {string} text in URL-safe base64 */
const toBytes = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
/** @param {ArrayBuffer} bytes */
const toText = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

// A browser runs one ceremony at a time, and autofill's waits in the background.
let running = new AbortController();

/**
 * @param {HTMLFormElement} form
 * @param {CredentialMediationRequirement} [mediation]
 */
async function usePasskey(form, mediation) {
  running.abort();
  const { signal } = (running = new AbortController());
  const body = new URLSearchParams({ csrf: form.csrf.value, do: "challenge" });
  const answer = await fetch(form.action, { method: "POST", body, signal });
  const { options, challenge_token, detail } = await answer.json().catch(() => ({}));
  if (!options) throw new Error(detail ?? "This page has expired. Load it again.");

  options.challenge = toBytes(options.challenge);
  for (const holder of [options.user, options.allowCredentials, options.excludeCredentials].flat()) {
    if (holder) holder.id = toBytes(holder.id);
  }
  const request = { publicKey: options, mediation, signal };
  const made = await navigator.credentials[form.dataset.passkey === "create" ? "create" : "get"](request);
  const { id, type, rawId, response } = /** @type {PublicKeyCredential} */ (made);

  const parts = ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"];
  const given = parts.map((part) => [part, Reflect.get(response, part)]).filter(([, bytes]) => bytes);
  const encoded = Object.fromEntries(given.map(([part, bytes]) => [part, toText(bytes)]));
  const credential = JSON.stringify({ id, type, rawId: toText(rawId), response: encoded });
  for (const [name, value] of Object.entries({ challenge_token, credential })) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  form.submit();
}

/** @type {Record<string, string>} */
const failures = {
  NotAllowedError: "No passkey was used. Try again, or choose another way.",
  InvalidStateError: "This device already holds a passkey for your account.",
  SecurityError: "Passkeys work only at this service's public address.",
};

for (const form of window.PublicKeyCredential ? all("form", "[data-passkey]") : []) {
  const error = Object.assign(document.createElement("p"), { className: "error", role: "alert" });
  let asked = false;
  form.hidden = false;
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    error.remove();
    asked = true;
    usePasskey(form).catch((cause) => {
      if (cause.name === "AbortError") return;
      error.textContent = failures[cause.name] ?? cause.message;
      form.append(error);
    });
  });
  // After a refusal autofill stays away, so that a browser that answers by itself does not loop.
  if (form.dataset.passkey !== "autofill" || document.querySelector("[role=alert]")) continue;
  const offer = async () => {
    // Nobody asked for this one, so its failure is no news.
    if ((await PublicKeyCredential.isConditionalMediationAvailable?.()) && !asked) usePasskey(form, "conditional").catch(() => {});
  };
  offer();
  // A challenge lasts five minutes.
  setInterval(offer, 4 * 60 * 1000);
}
