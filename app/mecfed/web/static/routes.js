// Which pages there are, and for whom.

import { h, link } from "./lib/dom.js";
import { hasTimes } from "./lib/format.js";
import { bill } from "./pages/bill.js";
import { bills } from "./pages/bills.js";
import { changeLog } from "./pages/changes.js";
import { compare } from "./pages/compare.js";
import { directory } from "./pages/directory.js";
import { forecast } from "./pages/forecast.js";
import { history, publication } from "./pages/history.js";
import { inbound } from "./pages/inbound.js";
import { invoices } from "./pages/invoices.js";
import { keys, ownKey } from "./pages/keys.js";
import { partners } from "./pages/partners.js";
import { plan } from "./pages/plan.js";
import { addProfile, editProfile } from "./pages/profile.js";
import { profiles } from "./pages/profiles.js";
import { runPage } from "./pages/run.js";
import { runs } from "./pages/runs.js";
import { editSite } from "./pages/site.js";
import { statement } from "./pages/statement.js";
import { subscriptions } from "./pages/subscriptions.js";
import { terms } from "./pages/terms.js";
import { today } from "./pages/today.js";
import { upload } from "./pages/upload.js";
import { usage } from "./pages/usage.js";

const own = (view) => (context, ...items) => view(context, context.me.msp, ...items);

// By path, in which * is an id. An operator's pages about its MSP are the admin's pages about any.
const COMMON = { "": today, plan, invoices, history, "history/*/*": publication, "runs/*": runPage, directory, terms, subscriptions };
const BOOKS = { usage, bills, "bills/*": bill };
const VIEWS = {
  admin: {
    ...COMMON,
    ...BOOKS,
    runs,
    compare,
    profiles,
    add: addProfile,
    "profiles/*": editProfile,
    "profiles/*/sites": editSite,
    "profiles/*/sites/*": editSite,
    "profiles/*/partners": partners,
    "profiles/*/inbound": inbound,
    "profiles/*/statement": statement,
    "profiles/*/forecast": forecast,
    import: upload,
    changes: changeLog,
    keys,
  },
  operator: {
    ...COMMON,
    ...BOOKS,
    forecast: own(forecast),
    statement: own(statement),
    profile: own(editProfile),
    "profile/sites": own(editSite),
    "profile/sites/*": own(editSite),
    partners: own(partners),
    inbound: own(inbound),
    import: upload,
    key: ownKey,
  },
  reader: { ...COMMON, key: ownKey },
  // An operator whose id has passed to another firm has only its past.
  former: { ...COMMON, ...BOOKS, statement: own(statement), key: ownKey },
};

const viewsOf = (me) => VIEWS[me.former ? "former" : me.role];

// A role's menu has those of these pages that it may open.
const MENU = {
  Calendar: { "": "Today", forecast: "Forecast", usage: "Usage", bills: "Bills" },
  Plans: { plan: "Plan", history: "History", runs: "Runs", compare: "Compare" },
  Market: {
    profiles: "Profiles",
    profile: "Your profile",
    import: "Import",
    partners: "Partners",
    inbound: "Who reaches you",
    terms: "Terms",
    directory: "Directory",
    changes: "Change log",
  },
  Access: { keys: "Keys", key: "Your key", subscriptions: "Subscriptions" },
};

// Pages that the menu reaches through another.
const SECTIONS = { add: "profiles", invoices: "plan", statement: "plan" };

/** The view for an address such as #/profiles/north?run=…, or else the first page. Without periods, that is the plan. */
export function find(me, terms, hash) {
  const [address, parameters] = hash.slice(2).split("?");
  const asked = (address || (hasTimes(terms) ? "" : "plan")).split("/");
  for (const [pattern, view] of Object.entries(viewsOf(me))) {
    const parts = pattern.split("/");
    if (parts.length !== asked.length || parts.some((part, at) => part !== "*" && part !== asked[at])) continue;
    const items = asked.filter((_, at) => parts[at] === "*");
    return { view, items, parameters: new URLSearchParams(parameters), section: SECTIONS[asked[0]] ?? asked[0] };
  }
  return find(me, terms, "");
}

export function menuOf(me, terms, section) {
  return Object.entries(MENU).filter(([title]) => title !== "Calendar" || hasTimes(terms)).map(([title, pages]) => {
    const entries = Object.entries(pages).filter(([to]) => to in viewsOf(me));
    return h("div", { role: "group", "aria-label": title },
      h("span", { "aria-hidden": "true" }, title),
      entries.map(([to, name]) => h("a", { href: `#/${to}`, "aria-current": to === section && "page" }, name)),
      title === "Access" && link("docs", "API"));
  });
}
