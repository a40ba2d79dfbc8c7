// Signing in, choosing the page, and keeping the published result current.

import { Problem, get, parse, pause, request, session } from "./api.js";
import { compare } from "./compare.js";
import { announce, button, failure, h, put } from "./dom.js";
import { addProfile, editProfile, ownProfile } from "./editor.js";
import { field, form, input, values } from "./forms.js";
import { overview } from "./overview.js";
import { profiles } from "./profiles.js";
import { pastRun, runs } from "./runs.js";
import { upload } from "./upload.js";

// By role and path: the page's name in the menu, its view, and its view of one item.
const PAGES = {
  admin: {
    "": ["Overview", overview],
    profiles: ["Profiles", profiles, editProfile],
    add: [null, addProfile],
    import: ["Import", upload],
    runs: ["Runs", runs, pastRun],
    compare: ["Compare", compare],
  },
  operator: { "": ["Overview", overview], profile: ["Your profile", ownProfile] },
  reader: { "": ["Overview", overview] },
};

const [main, nav, account, connection] = ["main", "nav", "#account", "#connection"].map((s) => document.querySelector(s));
let signedIn = new AbortController();
let page = new AbortController();
let state;
let context;

async function draw(navigated) {
  page.abort();
  const { signal } = (page = new AbortController());
  const pages = PAGES[state.me.role];
  const [, asked = "", item] = location.hash.split("/");
  const path = Object.hasOwn(pages, asked) ? asked : "";
  const [, view, itemView] = pages[path];
  const redraw = () => draw(false);
  context = Object.assign(Object.create(state), { signal, redraw, onPublished: path ? null : redraw });
  let content;
  try {
    content = await (item && itemView ? itemView(context, decodeURIComponent(item)) : view(context));
  } catch (error) {
    content = failure(error, redraw);
  }
  if (signal.aborted) return;
  const focused = document.activeElement.id;
  put(main, content);
  document.title = `${main.querySelector("h1")?.textContent ?? "Error"} · mecfed`;
  if (!navigated) return void (focused && document.getElementById(focused)?.focus());
  const entry = ([to, [name]]) => name && h("a", { href: `#/${to}`, "aria-current": to === path && "page" }, name);
  put(nav, Object.entries(pages).map(entry), h("a.wide-only", { href: "docs" }, "API"));
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function refresh(known, signal) {
  const headers = known.etag ? { "If-None-Match": known.etag } : {};
  const reply = await request("GET", `federations?wait=${connection.hidden ? 25 : 0}`, { headers, signal });
  if (reply.status === 304) return false;
  Object.assign(known, { published: parse(await reply.text()), etag: reply.headers.get("ETag") });
  return true;
}

async function watch(known, signal) {
  while (!signal.aborted) {
    try {
      const before = known.published.run_id;
      if (await refresh(known, signal)) context.onPublished?.();
      if (known.published.run_id !== before) announce("A new result has been published.");
      connection.hidden = true;
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 401) return signOut(error);
      put(connection, `${error.message} What you see may be out of date. Trying again…`).hidden = false;
      await pause(3);
    }
  }
}

async function signIn(key) {
  signedIn.abort();
  const { signal } = (signedIn = new AbortController());
  if (!/^[!-~]+$/.test(key ?? "")) throw new Problem("no key", 0, [{ loc: ["key"], msg: "Paste a key." }]);
  session.key = key;
  const known = { me: await get("me") };
  await refresh(known, signal);
  state = known;
  const { role, msp } = known.me;
  put(account, h("span", {}, msp ?? role, msp && h("span.wide-only", {}, ` (${role})`)), button("Sign out", () => signOut()));
  await draw(true);
  watch(known, signal);
}

function signOut(error) {
  signedIn.abort();
  page.abort();
  state = session.key = null;
  connection.hidden = true;
  put(nav);
  put(account);
  document.title = "Sign in · mecfed";
  const key = input("key", "", { type: "password" });
  const submit = (filled) => signIn(values(filled).key).catch((refusal) => {
    session.key = null;
    if (refusal.status === 401) refusal.faults = [{ loc: ["key"], msg: refusal.message }];
    throw refusal;
  });
  put(main, h("section.card.stack.narrow", {},
    h("h1", {}, "Sign in"),
    error && failure(error),
    form(submit,
      field("Key", key, "The first start of the broker prints an admin key. Operators get theirs from an admin."),
      h("div", {}, h("button.primary", {}, "Sign in")))));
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
  else put(main, failure(error, route));
}

addEventListener("hashchange", route);
// A click on the page that is already open refreshes it.
nav.addEventListener("click", ({ target }) => target.hash && target.hash === location.hash && draw(true));
route();
