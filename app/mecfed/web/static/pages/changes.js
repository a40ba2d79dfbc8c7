// Who changed what, and when.

import { path, query } from "../lib/api.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { capital, time } from "../lib/format.js";
import { paged, table } from "../lib/lists.js";
import { mspTabs } from "./msp.js";

function what({ action, msp, site, subject, run_id: run }) {
  if (run) return ["Published ", link(path`#/runs/${run}`, "a run")];
  if (subject === "terms") return ["Changed ", link("#/terms", "the terms")];
  return [site ? `Changed the site ${site} of` : capital(action), " ", link(query("#/changes", { msp }), msp)];
}

const COLUMNS = [
  ["When", ({ at }) => time(at)],
  ["What", what],
  ["By", ({ key_name, key_id, role }) => [key_name ?? key_id, " ", h("small", {}, role)]],
];

export async function changeLog({ me, parameters }) {
  const msp = parameters.get("msp");
  const list = await paged(query("changes", { msp }), (items) => (items.length ? table("Changes", COLUMNS, items, Infinity) : soft("Nothing has changed yet.")));
  return [
    msp ? heading(`Changes to ${msp}`, link("#/changes", "See all changes")) : heading("Change log", "Who changed a profile or the terms, and who published a run after review."),
    msp && mspTabs(me, msp, "Changes"),
    card(null, list),
  ];
}
