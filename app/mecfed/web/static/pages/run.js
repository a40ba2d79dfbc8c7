// One run: its progress or its result, and for an admin its review against what is in force.

import { call, get, path } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { action, h, heading, link, notice, soft } from "../lib/dom.js";
import { exact, time } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { VERDICTS, described } from "../lib/words.js";
import { changesView } from "../result/changes.js";
import { operatorView } from "../result/operator.js";
import { moneyOf, resultView } from "../result/result.js";
import { aboutRun, runTabs, withSites } from "../result/run.js";
import { follow, isOver, whyNoResult } from "./progress.js";
import { everPublished } from "./runs.js";

const TITLES = ["In force", "This run"];

function totals(before, after) {
  const measure = (title, name, format) => [title, format(before[name]), format(after[name]), format.signed(minus(after[name], before[name]))];
  const lines = [
    measure("Total profit", "social_welfare", moneyOf(before, after)),
    measure("Units served", "served", exact([], 0)),
    ["Stability", VERDICTS[before.stability.status], VERDICTS[after.stability.status], null],
  ];
  return table("Totals", ["Measure", ...TITLES, "Change"].map((title, at) => [title, (line) => line[at], at ? ".number" : ""]), lines);
}

async function review(context, run) {
  const { published } = context;
  const [changes, earlier] = await Promise.all([get(path`runs/${run.id}/changes`), everPublished()]);
  const [isReturn, outcome] = [earlier.includes(run.id), h("div.stack")];
  async function publish() {
    await call("POST", path`runs/${run.id}/publish`);
    await context.refresh();
  }
  return h("section.card.stack.review", {},
    h("div.row", {},
      h("div.grow", {},
        h("h2", {}, published.run_id ? "Review against what is in force" : "Review"),
        soft(isReturn ? "This run was in force before. " : "Operators do not see this run yet. ", "Once it is published, its schedule and invoices hold at once, and subscribers are told.")),
      action(isReturn ? "Roll back to this run" : "Publish this run", outcome, publish, ".primary")),
    outcome,
    changes.stale && notice("warning", h("p", {}, "Profiles or terms have changed since this run was submitted. It does not include those changes.")),
    published.run_id
      ? [h("div.medium", {}, totals(published, run.result)), changesView(changes, run, TITLES)]
      : soft("Nothing is in force yet, so there is nothing to compare it with."));
}

function standing(context, run) {
  if (run.what_if) return notice("info", h("p", {}, "This is a what-if run, which is never published."));
  if (run.id === context.published.run_id) return notice("success", h("p", {}, "This run is in force."));
  if (context.me.role === "admin") return review(context, run);
  return notice("info", h("p", {}, "This run is no longer in force. ", link("#/", "See the one that is")));
}

export async function runPage(context, id) {
  const loaded = await get(path`runs/${id}`);
  if (!loaded.result) {
    const top = heading("Run", [described(loaded.options), " · submitted ", time(loaded.created_at)]);
    if (isOver(loaded)) return [top, notice(loaded.error ? "error" : "info", h("p", {}, whyNoResult(loaded)))];
    const { element, ended } = follow(loaded, context.signal);
    ended.then(context.refresh).then(() => context.redraw());
    return [top, element];
  }
  context.onPublished = context.redraw;
  const run = await withSites(context.me, loaded, loaded.id);
  const banner = await standing(context, run);
  const top = (...controls) => [heading("Run", aboutRun(run), controls), runTabs(run, "Result"), banner];
  return (run.own ? operatorView : resultView)(context, run, top);
}
