// Who changed what, and when.

import { path, query } from "../lib/api.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { capital, time } from "../lib/format.js";
import { paged, table } from "../lib/lists.js";
import { periodName } from "../lib/periods.js";
import { mspTabs } from "./msp.js";

function what({ action, msp, site, subject, period, run_id: run }, terms) {
  const when = period && ` for ${periodName(terms, period)}`;
  if (run) return ["Published ", link(path`#/runs/${run}`, "a run"), when];
  if (subject === "terms") return ["Changed ", link("#/terms", "the terms")];
  const whose = link(query("#/changes", { msp }), msp);
  if (subject === "forecast") return [`${capital(action)} the forecast of `, whose, when];
  if (subject === "outage") return [action === "created" ? "Declared" : "Ended", " an outage ", site && `at ${site} `, "of ", whose];
  return [site ? `Changed the site ${site} of` : capital(action), " ", whose];
}

const columns = (terms) => [
  ["When", ({ at }) => time(at)],
  ["What", (change) => what(change, terms)],
  ["By", ({ key_name, key_id, role }) => [key_name ?? key_id, " ", h("small", {}, role)]],
];

export async function changeLog(context) {
  const msp = context.parameters.get("msp");
  const list = await paged(query("changes", { msp }), (items) => (items.length ? table("Changes", columns(context.terms), items, Infinity) : soft("Nothing has changed yet.")));
  return [
    msp ? heading(`Changes to ${msp}`, link("#/changes", "See all changes")) : heading("Change log", "Who changed a profile, a forecast, an outage or the terms, and who published a run."),
    msp && mspTabs(context, msp, "Changes"),
    card(null, list),
  ];
}
