// Merge and split beside optimal, as two what-if runs.

import { Problem, call, parse, path, request } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { card, h, heading, link, put, soft } from "../lib/dom.js";
import { count, time } from "../lib/format.js";
import { fields, form, submitRow, values } from "../lib/forms.js";
import { table } from "../lib/lists.js";
import { VERDICTS, described, verdict } from "../lib/words.js";
import { warnings } from "../result/parts.js";
import { gainShare, moneyOf } from "../result/result.js";
import { caseNotice, withSites } from "../result/run.js";
import { caseField } from "./options.js";
import { follow, whyNoResult } from "./progress.js";

function totals(runs, money) {
  const lines = [
    ["Total profit", (result) => money(result.social_welfare)],
    ["Gain over working alone", (result) => money.signed(minus(result.social_welfare, result.standalone_welfare))],
    ["Share of the possible gain", (result) => gainShare(result) ?? "–"],
    ["Units served", (result) => count(result.served)],
    ["Federations of two or more", (_, run) => count(run.summary.federations)],
    ["Stability", ({ stability }) => h(`strong.${stability.status}`, {}, VERDICTS[stability.status])],
    ["In full", (_, run) => link(path`#/runs/${run.id}`, "Open")],
  ];
  const column = (title, run) => [title, ([, cell]) => cell(run.result, run), ".number"];
  return table("The market", [["Measure", ([name]) => name], column("Merge and split", runs[0]), column("Optimal", runs[1])], lines);
}

function payouts(runs, money) {
  const [searched, optimal] = runs.map(({ result }) => result.federations.flatMap((each) => each.payouts));
  const best = new Map(optimal.map((line) => [line.msp, line.payout]));
  const change = (line) => best.get(line.msp) - line.payout;
  return table("Each MSP", [
    ["MSP", (line) => runs[0].label(line.msp)],
    ["Merge and split", (line) => money(line.payout), ".number"],
    ["Optimal", (line) => money(best.get(line.msp)), ".number"],
    ["Difference", (line) => money.signed(minus(best.get(line.msp), line.payout)), ".number"],
  ], searched.sort((a, b) => change(b) - change(a)));
}

function comparison(runs) {
  const money = moneyOf(runs[0].terms, runs[0].result);
  const said = ({ options, result, name }) => soft(h("strong", {}, `${described(options, result)}: `), verdict(result.stability, money, name));
  return [
    soft("For the market as it was on ", time(runs[0].created_at), runs[0].terms.currency && `, in ${runs[0].terms.currency}`, "."),
    caseNotice(runs[0]),
    warnings([...new Set(runs.flatMap(({ result }) => result.warnings))]),
    h("div.columns.even", {}, card("The market", totals(runs, money), runs.map(said)), card("Each MSP’s payout", payouts(runs, money))),
  ];
}

// Kept, so that coming back from a full result finds the comparison still there.
let last;

export function compare({ me, signal }) {
  const kept = last?.key === me.id ? last.runs : null;
  const outcome = h("div.stack", {}, kept && comparison(kept));
  async function start(filled) {
    // Passed on as text, so that no amount goes through a double.
    const market = await (await request("GET", "market")).text();
    if (!parse(market).msps.length) throw new Problem("No MSP is registered yet: add a profile first.");
    const following = [];
    for (const method of ["merge_and_split", "optimal"]) {
      const body = `${JSON.stringify({ method, ...values(filled) }).slice(0, -1)},"market":${market}}`;
      following.push(follow(await call("POST", "runs", { body }), signal));
    }
    put(outcome, following.map(({ element }) => element));
    // One without the other is no use.
    for (const { ended } of following) {
      ended.then((run) => {
        if (!run.result) for (const { stop } of following) stop();
      });
    }
    const runs = await Promise.all(following.map(({ ended }) => ended));
    put(outcome);
    const unfinished = runs.find((run) => run.error) ?? runs.find((run) => !run.result);
    if (unfinished) throw new Problem(whyNoResult(unfinished));
    last = { key: me.id, runs: await Promise.all(runs.map((run) => withSites(me, run, run.id))) };
    put(outcome, comparison(last.runs));
  }
  return [
    heading("Compare the methods", "Solves the registered market twice: by merge and split, and optimally with stable payouts. Neither is published."),
    card(null, form(start, fields(caseField(kept?.[0].options.case)), submitRow("Compare"))),
    outcome,
  ];
}
