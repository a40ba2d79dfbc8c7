// Signing in, choosing the page, and keeping the published result current.

import { Problem, get, parse, pause, request, session } from "./lib/api.js";
import { announce, button, empty, failure, h, link, notice, put, soft } from "./lib/dom.js";
import { field, form, input, submitRow, values } from "./lib/forms.js";
import { mayLeave } from "./lib/unsaved.js";
import { find, menuOf } from "./routes.js";

/** @type {HTMLElement[]} */
const [main, nav, account, connection, menu] = ["main", "nav", "#account", "#connection", "#menu"].map((s) => document.querySelector(s));
let signedIn = new AbortController();
let page = new AbortController();
let state;
let context;

/** Only a change is drawn, which leaves the keyboard's focus where it is. */
function showMenu(groups) {
  const fresh = put(nav.cloneNode(), groups);
  if (!fresh.isEqualNode(nav)) put(nav, [...fresh.children]);
}

/** A view gets a context: who is signed in, the terms, the published result, the address's parameters, and a
 * signal that tells when the page is left. It sets `onPublished` to follow the published result.
 * `redraw` and `go` take a message for the top of the page that comes. */
async function draw(navigated, message) {
  page.abort();
  page = new AbortController();
  const { signal } = page;
  const redraw = (text) => (signal.aborted ? undefined : draw(false, text));
  const shown = state.published;
  const own = Object.assign(Object.create(state), { signal, redraw, go });
  context = own;
  if (navigated) {
    menu.ariaExpanded = "false";
    main.ariaBusy = "true";
  }
  let content;
  try {
    const terms = await get("terms");
    if (signal.aborted) return;
    const { view, items, parameters, section } = find(own.me, terms, location.hash);
    showMenu(menuOf(own.me, terms, section));
    content = await view(Object.assign(own, { terms, parameters }), ...items.map(decodeURIComponent));
  } catch (error) {
    if (error.status === 401 && !signal.aborted) return signOut(error);
    content = empty(error.status === 404 ? "Not found" : "This page could not be loaded", failure(error, () => redraw()));
  }
  if (signal.aborted) return;
  const [focused, wasBusy] = [document.activeElement, main.ariaBusy === "true"];
  put(main, message && notice("success", h("p", {}, message)), content).ariaBusy = "false";
  document.title = `${main.querySelector("h1")?.textContent} · mecfed`;
  if (message) announce(message);
  if (wasBusy || message) scrollTo(0, 0);
  if (wasBusy || !focused.isConnected) ((!wasBusy && document.getElementById(focused.id)) || main).focus({ preventScroll: true });
  if (state.published !== shown) context.onPublished?.();
}

function go(hash, message) {
  history.pushState(null, "", hash);
  draw(true, message);
}

/** Whether the published result has changed. A proxy may answer 200 where the broker meant 304. */
async function refresh(known, signal, wait = 0) {
  const headers = known.etag ? { "If-None-Match": known.etag } : {};
  const reply = await request("GET", `federations?wait=${wait}`, { headers, signal });
  if (reply.status === 304) return false;
  const now = parse(await reply.text());
  // Read after the wait, in which another request may have brought the same result.
  const before = known.published;
  known.etag = reply.headers.get("ETag");
  if (before?.run_id === now.run_id && before.stale === now.stale) return false;
  if (before && before.run_id !== now.run_id) announce("A new result has been published.");
  known.published = now;
  return true;
}

async function watch(known, signal) {
  while (!signal.aborted) {
    const { key } = session;
    try {
      if (await refresh(known, signal, connection.hidden ? 25 : 0)) context.onPublished?.();
      connection.hidden = true;
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 401) {
        // This tab may just have replaced its secret, and the new one may still be on its way.
        await pause(1);
        if (signal.aborted) return;
        if (session.key === key) return signOut(error);
        continue;
      }
      put(connection, `${error.message} What you see may be out of date. Trying again…`).hidden = false;
    }
    // Whatever came back: a proxy can make every poll return at once.
    await pause(connection.hidden ? 1 : 3);
  }
}

async function signIn(key) {
  signedIn.abort();
  signedIn = new AbortController();
  const { signal } = signedIn;
  if (!/^[!-~]+$/.test(key ?? "")) throw Problem.at("key", "Paste a key.");
  session.key = key;
  const known = { me: await get("me") };
  await refresh(known, signal);
  // For a page that has changed the published result, and should not wait for the next poll.
  known.refresh = () => refresh(known, signal).then((changed) => changed && context.onPublished?.(), () => {});
  state = known;
  const { role, msp } = known.me;
  put(account, h("span", {}, msp ? `${msp} (${role})` : role), button("Sign out", () => mayLeave() && signOut()));
  menu.hidden = false;
  await draw(true);
  watch(known, signal);
}

function signOut(error) {
  signedIn.abort();
  page.abort();
  state = session.key = null;
  connection.hidden = menu.hidden = true;
  put(nav);
  put(account);
  document.title = "Sign in · mecfed";
  const key = input("key", "", { type: "password" });
  const submit = (filled) => signIn(values(filled).key).catch((refusal) => {
    session.key = null;
    throw refusal.status === 401 ? Problem.at("key", refusal.message) : refusal;
  });
  put(main, empty("Sign in",
    error && failure(error),
    form(submit,
      field("Key", key, "The first start of the broker prints an admin key. Operators get theirs from an admin."),
      submitRow("Sign in")),
    soft("Programs use the same keys with the ", link("docs", "API"), "."))).ariaBusy = "false";
  key.focus();
}

function route() {
  const linked = location.hash.startsWith("#key=") && new URLSearchParams(location.hash.slice(1)).get("key");
  // Out of the address bar at once, so that it is not bookmarked or shared by mistake.
  if (linked) history.replaceState(null, "", location.pathname);
  if (state && !linked) draw(true);
  else if (linked || session.key) signIn(linked || session.key).catch(refused);
  else signOut();
}

/** Only a refusal of the key itself forgets it; an outage does not. */
function refused(error) {
  if (error.status === 401 || error.faults?.length) signOut(error);
  else put(main, empty("The broker does not answer", failure(error, route)));
}

// Links are asked about before they are followed; the Back button can only be undone.
addEventListener("hashchange", ({ oldURL }) => (mayLeave() ? route() : history.pushState(null, "", oldURL)));
addEventListener("click", (event) => {
  const target = event.target instanceof Element && event.target.closest("a[href^='#']");
  if (!(target instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (!mayLeave()) event.preventDefault();
  // A click on the page that is already open refreshes it.
  else if (target.hash === location.hash) draw(true);
});
menu.addEventListener("click", () => (menu.ariaExpanded = String(menu.ariaExpanded !== "true")));
route();
