// Which pages there are, and for whom.

import { h, link } from "./lib/dom.js";
import { changeLog } from "./pages/changes.js";
import { compare } from "./pages/compare.js";
import { directory } from "./pages/directory.js";
import { history, publication } from "./pages/history.js";
import { inbound } from "./pages/inbound.js";
import { invoices } from "./pages/invoices.js";
import { keys } from "./pages/keys.js";
import { overview } from "./pages/overview.js";
import { partners } from "./pages/partners.js";
import { addProfile, editProfile } from "./pages/profile.js";
import { profiles } from "./pages/profiles.js";
import { runPage } from "./pages/run.js";
import { runs } from "./pages/runs.js";
import { schedule } from "./pages/schedule.js";
import { editSite } from "./pages/site.js";
import { statement } from "./pages/statement.js";
import { subscriptions } from "./pages/subscriptions.js";
import { terms } from "./pages/terms.js";
import { upload } from "./pages/upload.js";

const own = (view) => (context, ...items) => view(context, context.me.msp, ...items);

// By path, in which * is an id. An operator's pages about its MSP are the admin's pages about any.
const COMMON = { "": overview, schedule, invoices, history, "history/*/*": publication, "runs/*": runPage, directory, terms, subscriptions };
const VIEWS = {
  admin: {
    ...COMMON,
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
    import: upload,
    changes: changeLog,
    keys,
  },
  operator: {
    ...COMMON,
    statement: own(statement),
    profile: own(editProfile),
    "profile/sites": own(editSite),
    "profile/sites/*": own(editSite),
    partners: own(partners),
    inbound: own(inbound),
    import: upload,
  },
  reader: COMMON,
};

// A role's menu has those of these pages that it may open.
const MENU = {
  "In force": { "": "Overview", statement: "Statement", invoices: "Invoices", schedule: "Schedule", history: "History" },
  Solve: { runs: "Runs", compare: "Compare" },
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
  Access: { keys: "Keys", subscriptions: "Subscriptions" },
};

/** The view for an address such as #/profiles/north?run=…, or else the first page. */
export function find({ role }, hash) {
  const [address, parameters] = hash.slice(2).split("?");
  const asked = address.split("/");
  for (const [pattern, view] of Object.entries(VIEWS[role])) {
    const parts = pattern.split("/");
    if (parts.length !== asked.length || parts.some((part, at) => part !== "*" && part !== asked[at])) continue;
    const items = asked.filter((_, at) => parts[at] === "*");
    return { view, items, parameters: new URLSearchParams(parameters), section: asked[0] === "add" ? "profiles" : asked[0] };
  }
  return find({ role }, "");
}

export function menuOf({ role }, section) {
  return Object.entries(MENU).map(([title, pages]) => {
    const entries = Object.entries(pages).filter(([to]) => to in VIEWS[role]);
    return entries.length > 0 && h("div", { role: "group", "aria-label": title },
      h("span", { "aria-hidden": "true" }, title),
      entries.map(([to, name]) => h("a", { href: `#/${to}`, "aria-current": to === section && "page" }, name)),
      title === "Access" && link("docs", "API"));
  });
}
