// One run: its progress or its result, and for an admin its review against what is in force.

import { call, get, path } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { action, h, heading, notice, soft } from "../lib/dom.js";
import { exact, time } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { VERDICTS, described } from "../lib/words.js";
import { changesView } from "../result/changes.js";
import { operatorView } from "../result/operator.js";
import { moneyOf, resultView } from "../result/result.js";
import { aboutRun, notInForce, runTabs, withSites } from "../result/run.js";
import { follow, isOver, whyNoResult } from "./progress.js";
import { everPublished } from "./runs.js";

const TITLES = ["Published", "This run"];

function totals(before, { result: after, terms }) {
  const measure = (title, name, format) => [title, format(before[name]), format(after[name]), format.signed(minus(after[name], before[name]))];
  const lines = [
    measure("Total profit", "social_welfare", moneyOf(terms, before, after)),
    measure("Units served", "served", exact([], 0)),
    ["Stability", VERDICTS[before.stability.status], VERDICTS[after.stability.status], null],
  ];
  return table("Totals", ["Measure", ...TITLES, "Change"].map((title, at) => [title, (line) => line[at], at ? ".number" : ""]), lines);
}

async function review(context, run) {
  const [changes, earlier] = await Promise.all([get(path`runs/${run.id}/changes`), everPublished()]);
  const { previous_run_id: replaced } = changes;
  if (replaced === run.id) return notice("info", h("p", {}, run.period ? "This run is its period’s plan." : "This run is the standing plan. The present period has one of its own."));
  if (run.period && (await get(path`periods/${run.period}`)).status === "ended") return notice("info", h("p", {}, "This run’s period has ended."));
  const before = replaced && (await get(path`publications/${replaced}`));
  const [isReturn, outcome] = [earlier.includes(run.id), h("div.stack")];
  async function publish() {
    await call("POST", path`runs/${run.id}/publish`);
    await context.refresh();
    // Another period's plan changes nothing that is in force.
    await context.redraw();
  }
  return h("section.card.stack.review", {},
    h("div.row", {},
      h("div.grow", {},
        h("h2", {}, before ? "Review against the plan that it would replace" : "Review"),
        soft(isReturn ? "This run was published before. " : "Operators do not see this run yet. ", `Once it is published, its schedule and invoices hold ${run.period ? "in its period" : "wherever a period has no plan of its own"}.`)),
      action(isReturn ? "Roll back to this run" : "Publish this run", outcome, publish, ".primary")),
    outcome,
    changes.stale && notice("warning", h("p", {}, "Profiles, terms, forecasts or outages have changed since this run was submitted. It does not include those changes.")),
    before
      ? [h("div.medium", {}, totals(before, run)), changesView(changes, run, TITLES)]
      : soft("Nothing is in force yet, so there is nothing to compare it with."));
}

function standing(context, run) {
  if (run.what_if) return notice("info", h("p", {}, "This is a what-if run, which is never published."));
  if (run.id === context.published.run_id) return notice("success", h("p", {}, "This run is in force."));
  if (context.me.role === "admin") return review(context, run);
  return notInForce();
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
  const top = (...controls) => [heading("Run", aboutRun(run), controls), runTabs(run, run.id, "Result"), banner];
  return (run.own ? operatorView : resultView)(context, run, top);
}
