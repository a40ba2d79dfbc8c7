// Merge and split beside optimal, as two what-if runs.

import { Problem, call, request } from "./api.js";
import { h, put, table } from "./dom.js";
import { VERDICTS, count, money, percent, signed, time, verdict } from "./format.js";
import { form, values } from "./forms.js";
import { warnings } from "./parts.js";
import { follow, whyNoResult } from "./progress.js";
import { caseField } from "./runs.js";

function totals(runs) {
  const alone = runs[0].result.standalone_welfare;
  const lines = [
    ["Welfare", (result) => money(result.social_welfare)],
    ["Gain over working alone", (result) => signed(result.social_welfare - alone)],
    ["Share of the possible gain", (result) => percent(result.social_welfare - alone, result.optimal_welfare - alone)],
    ["Units served", (result) => count(result.served)],
    ["Federations of two or more", (_, run) => count(run.summary.federations)],
    ["Stability", ({ stability }) => h(`strong.${stability.status}`, {}, VERDICTS[stability.status])],
    ["In full", (_, run) => h("a", { href: `#/runs/${run.id}` }, "Open")],
  ];
  const column = (title, run) => [title, ([, cell]) => cell(run.result, run), ".number"];
  return table("The market", [["Measure", ([name]) => name], column("Merge and split", runs[0]), column("Optimal", runs[1])], lines);
}

function payouts(runs) {
  const [searched, optimal] = runs.map(({ result }) => result.federations.flatMap((each) => each.payouts));
  const best = new Map(optimal.map((line) => [line.msp, line.payout]));
  const change = (line) => best.get(line.msp) - line.payout;
  return table("Each MSP", [
    ["MSP", (line) => line.msp],
    ["Alone", (line) => money(line.standalone), ".number.wide-only"],
    ["Merge and split", (line) => money(line.payout), ".number"],
    ["Optimal", (line) => money(best.get(line.msp)), ".number"],
    ["Difference", (line) => signed(change(line)), ".number"],
  ], searched.sort((a, b) => change(b) - change(a)));
}

const comparison = (runs) => [
  h("p.soft", {}, "For the profiles as they were on ", time(runs[0].created_at),
    runs[0].options.case ? `, with every MSP set to ${runs[0].options.case}.` : ", with their own policies."),
  warnings([...new Set(runs.flatMap(({ result }) => result.warnings))]),
  h("div.columns.even", {},
    h("section.card.stack", {},
      h("h2", {}, "The market"),
      totals(runs),
      h("p.soft", {}, h("strong", {}, "Merge and split: "), verdict(runs[0].result.stability)),
      h("p.soft", {}, h("strong", {}, "Optimal: "), verdict(runs[1].result.stability))),
    h("section.card.stack.payouts", {}, h("h2", {}, "Each MSP’s payout"), payouts(runs))),
];

// Kept, so that coming back from a full result finds the comparison still there.
let last;

export function compare({ me, signal }) {
  const kept = last?.key === me.id && last.runs;
  const outcome = h("div.stack", {}, kept && comparison(kept));
  async function start(filled) {
    // Passed on as text, so that no amount goes through a double.
    const market = await (await request("GET", "market")).text();
    if (market === '{"msps":[]}') throw new Problem("No MSP is registered yet: add a profile first.");
    const following = [];
    for (const method of ["merge_and_split", "optimal"]) {
      const body = `${JSON.stringify({ method, ...values(filled) }).slice(0, -1)},"market":${market}}`;
      following.push(follow(await call("POST", "runs", { body }), signal));
    }
    put(outcome, following.map(({ element }) => element));
    // One without the other is no use.
    for (const { ended } of following) {
      ended.then((run) => run.result || following.forEach(({ stop }) => stop()));
    }
    const runs = await Promise.all(following.map(({ ended }) => ended));
    put(outcome);
    const unfinished = runs.find((run) => run.error) ?? runs.find((run) => !run.result);
    if (unfinished) throw new Problem(whyNoResult(unfinished));
    last = { key: me.id, runs };
    put(outcome, comparison(runs));
  }
  return [
    h("h1", {}, "Compare the methods"),
    h("section.card", {}, form(start,
      h("p.soft", {}, "Solves the registered market by merge and split with Banzhaf payouts, and optimally with stable payouts. Neither is published."),
      h("div.fields", {}, caseField(kept && kept[0].options.case)),
      h("div", {}, h("button.primary", {}, "Compare")))),
    outcome,
  ];
}
