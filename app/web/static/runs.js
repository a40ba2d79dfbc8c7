// Starting a run, and the runs so far.

import { call, get, pause } from "./api.js";
import { button, failure, h, notice, put, table } from "./dom.js";
import { METHODS, PAYOUTS, VERDICTS, described, money, time } from "./format.js";
import { amount, field, form, select, values } from "./forms.js";
import { follow, isOver, whyNoResult } from "./progress.js";
import { resultView } from "./result.js";

const CASES = { "": "Each MSP’s own", LSO: "All LSO", LSF: "All LSF", MP: "All MP", LRF: "All LRF" };
const OFFERED = { merge_and_split: ["banzhaf", "shapley"], optimal: ["core", "prices", "nucleolus", "banzhaf", "shapley"] };
const SPLITS = { pareto: "Pareto", one_side_gains: "One side gains", one_side_holds: "One side holds" };

export const caseField = (chosen) => field("Policies", select("case", CASES, chosen), "Or set every MSP alike.");

function optionFields() {
  const method = select("method", { merge_and_split: METHODS.merge_and_split, optimal: METHODS.optimal });
  const payout = select("payout", {});
  const offer = () => put(payout, OFFERED[method.value].map((value) => h("option", { value }, PAYOUTS[value])));
  method.addEventListener("change", offer);
  offer();
  return [
    h("div.fields", {},
      field("Method", method, "Optimal earns the most."),
      field("Payout", payout, "Optimal offers stable ones."),
      caseField()),
    h("details", {}, h("summary", {}, "More options"),
      h("div.fields", {},
        field("Seed", amount("seed", 0)),
        field("Restarts", amount("restarts", 1)),
        field("Merge rule", select("merge_rule", { strict: "Strict", pareto: "Pareto" })),
        field("Split rule", select("split_rule", SPLITS)),
        field("Exact limit", amount("exact_limit", 18)),
        field("Time limit (s)", amount("time_limit_s", 300)))),
  ];
}

function history(runs, publishedId) {
  const status = (run) => (run.id === publishedId ? h("strong", {}, "published") : run.status);
  return table("Past runs", [
    ["Submitted", (run) => h("a", { href: `#/runs/${run.id}` }, time(run.created_at))],
    ["Status", (run) => [status(run), run.what_if && h("span.soft", {}, " (what-if)")]],
    ["Options", (run) => described(run.options), ".wide-only"],
    ["Welfare", ({ summary }) => summary && money(summary.social_welfare), ".number"],
    ["Stability", ({ summary }) => summary && VERDICTS[summary.stability], ".number.wide-only"],
  ], runs, Infinity);
}

export async function runs(context) {
  const [active, past, outcome] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const followed = new Set();
  const report = (error) => put(outcome, failure(error));

  async function track(run) {
    if (followed.has(run.id)) return;
    followed.add(run.id);
    const { element, ended } = follow(run, context.signal);
    active.append(element);
    run = await ended;
    if (context.signal.aborted) return;
    element.remove();
    put(outcome, run.result
      ? notice("success", h("p", {}, "The run succeeded. ", h("a", { href: run.what_if ? `#/runs/${run.id}` : "#/" }, "See the result")))
      : notice(run.error ? "error" : "info", h("p", {}, whyNoResult(run))));
    await list();
  }
  let limit = 20;
  let shown;
  async function list(more = 0) {
    limit = Math.min(limit + more, 1000);
    const { items, next } = await get(`runs?limit=${limit}`);
    // Drawing only on a change leaves the keyboard's focus where it is.
    const now = [context.published.run_id, items.map((run) => run.id + run.status)].join();
    if (now === shown) return;
    shown = now;
    put(past,
      items.length ? history(items, context.published.run_id) : h("p.soft", {}, "None yet."),
      next && limit < 1000 && h("div", {}, button("Show older", () => list(100).catch(report))));
    for (const run of items) if (!isOver(run)) track(run).catch(report);
  }
  async function watch() {
    // Others start runs too. An outage has its own banner, so errors are dropped here.
    for (await pause(2); !context.signal.aborted; await pause(2)) await list().catch(() => {});
  }
  async function start(filled) {
    put(outcome);
    track(await call("POST", "runs", { json: values(filled) })).catch(report);
    await list();
  }
  context.onPublished = () => list().catch(report);
  await list();
  watch();
  return [
    h("h1", {}, "Runs"),
    h("section.card", {}, form(start, optionFields(), h("div.row", {},
      h("button.primary", {}, "Run and publish"),
      h("span.soft", {}, "To look before publishing, ", h("a", { href: "#/compare" }, "compare the methods"), ".")))),
    active,
    outcome,
    h("section.card.stack", {}, h("h2", {}, "Past runs"), past),
  ];
}

export async function pastRun(context, id) {
  const run = await get(`runs/${encodeURIComponent(id)}`);
  const heading = [h("h1", {}, described(run.options)), h("span.soft", {}, "Submitted ", time(run.created_at))];
  if (!isOver(run)) {
    const { element, ended } = follow(run, context.signal);
    ended.then(() => context.signal.aborted || context.redraw());
    return [h("div.row", {}, heading), element];
  }
  if (!run.result) return [h("div.row", {}, heading), notice("info", h("p", {}, whyNoResult(run)))];
  const banner = run.id !== context.published.run_id && notice("info", h("p", {},
    run.what_if ? "This is a what-if run, which is never published. " : "This is a past run. ",
    h("a", { href: "#/" }, "See the published result")));
  return resultView(run.result, heading, banner, `runs/${run.id}`);
}
