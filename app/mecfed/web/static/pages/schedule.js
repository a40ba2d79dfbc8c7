// Which site serves which, slot by slot.

import { card, h, heading, put, soft } from "../lib/dom.js";
import { count, slotName } from "../lib/format.js";
import { search, table } from "../lib/lists.js";
import { dayView, siteFlowTable } from "../map/day.js";
import { downloads } from "../result/parts.js";
import { aboutRun, caseNotice, chosenRun, nothingPublished, runBanner } from "../result/run.js";

// Kept here, so that it outlasts a new publication.
let wanted = "";

const largestFirst = (lines) => lines.toSorted((a, b) => b.units - a.units);

export async function schedule(context) {
  const run = await chosenRun(context);
  if (!run) return nothingPublished("Schedule");
  const lines = h("div.columns");
  function list({ slot, flows, unserved }) {
    const when = run.terms.slots > 1 && h("small", {}, slotName(run.terms, slot));
    const [moving, staying] = [true, false].map((moves) => largestFirst(flows.filter(({ from, to }) => (from !== to) === moves)));
    put(lines,
      card(["Who serves whom ", when], flows.length ? siteFlowTable("Flows", [...moving, ...staying], 15) : soft("No units are served.")),
      card("Unserved demand", unserved.length
        ? table("Unserved demand", [["Site", ({ site }) => site], ["Units", ({ units }) => count(units), ".number"]], largestFirst(unserved), 15)
        : soft("None.")));
  }
  const day = await dayView(context, run, list);
  day.narrow(wanted);
  function find(text) {
    wanted = text;
    day.narrow(text);
  }
  return [
    heading("Schedule", aboutRun(run), search("Find a site or an MSP", wanted, find)),
    runBanner(context, run, "Schedule"),
    caseNotice(run),
    day.element,
    lines,
    downloads(run, ["Schedule"]),
  ];
}
