// A whole result: who federates with whom, who serves whom, and what each gains.

import { path, query } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { h, link, notice, put, soft } from "../lib/dom.js";
import { count, listed, percent, plural, portion, rounded } from "../lib/format.js";
import { gradually, search, table, unseen } from "../lib/lists.js";
import { VERDICTS, matching, same, verdict } from "../lib/words.js";
import { dayView } from "../map/day.js";
import { graph, heaviestTrade } from "./graph.js";
import { bar, big, downloads, figure, flowTable, payoutBar, swatch, warnings } from "./parts.js";
import { caseNotice } from "./run.js";

// Kept here, so that they outlast a new publication.
let wanted = "";
const opened = new Set();

export const moneyOf = ({ currency }, ...results) => rounded(results.flatMap((result) => [result.optimal_welfare, result.standalone_welfare]), currency);

/** How much of the possible gain over working alone is taken; null if there is none. */
export function gainShare({ social_welfare: now, standalone_welfare: alone, optimal_welfare: best }) {
  return Number(minus(best, alone)) > 0 ? percent(minus(now, alone), minus(best, alone)) : null;
}

export const stableRunFor = ({ period }) => query("#/runs", { method: "optimal", period });

function wayToStability({ me }, run) {
  if (me.role !== "admin") return soft("An admin can run the method Optimal, whose payouts are stable.");
  return h("div", {}, h("a.button", { href: stableRunFor(run) }, "Find stable payouts"));
}

export function marketFigures(context, run) {
  const { result, terms, name } = run;
  const money = moneyOf(terms, result);
  const { social_welfare: now, standalone_welfare: alone, optimal_welfare: best, stability } = result;
  const [demand, share] = [result.served + result.unserved, gainShare(result)];
  return h("div.figures", {},
    figure("Total profit (welfare)",
      big(money(now), terms.currency, `of ${money(best)} possible`),
      payoutBar({ payout: now, standalone: alone }, best, ".track"),
      soft(share ? `Federating adds ${money(minus(now, alone))} to working alone: ${share} of the possible gain.` : "Nobody can gain by federating under these policies.")),
    figure("Demand served",
      big(portion(result.served, demand), `of ${plural(demand, "unit")}`),
      bar(".track", demand, ["gain", result.served]),
      soft(`${count(result.served)} served, ${count(result.unserved)} unserved.`)),
    figure("Would anyone leave?",
      h(`p.big.${stability.status}`, {}, VERDICTS[stability.status]),
      soft(verdict(stability, money, name)),
      stability.status === "blocked" && wayToStability(context, run)));
}

function federationCard(federation, run, { money, heaviest, isFound }) {
  const { id, members, profit, plan, settlements } = federation;
  const chosen = wanted ? (members.find((each) => same(each, wanted)) ?? members.find(isFound)) : undefined;
  const tables = h("div.stack");
  function ontoggle({ target }) {
    opened[target.open ? "add" : "delete"](id);
    put(tables, flowTable(plan, run), h("p.legend", {}, `Settlements only show how the payouts even out. Pay the ${run.terms.billing ? "bills" : "invoices"}, not these.`), table("Settlements", [
      ["Payer", ({ from }) => run.name(from)],
      ["Payee", ({ to }) => run.name(to)],
      ["Amount", ({ amount }) => money(amount), ".number"],
    ], settlements));
  }
  const trades = plan.filter(({ from, to }) => from !== to && (isFound(from) || isFound(to))).sort((a, b) => b.units - a.units);
  return h("article.federation.stack", {},
    h("h3", {}, listed(members.map(run.name), 5), " ", h("small", {}, `${plural(members.length, "MSP")} · earns ${money(profit)}`)),
    run.located.length ? trades.length > 0 && h("div.trades", {}, flowTable(trades, run, 6)) : graph(federation, heaviest, chosen, run.name),
    h("details", { ontoggle, open: opened.has(id) }, h("summary", { id: `tables-${encodeURIComponent(id)}` }, "Flows and settlements"), tables));
}

function federations(run, shared) {
  const found = run.result.federations.filter(({ members }) => members.some(shared.isFound));
  const formed = found.filter(({ members }) => members.length > 1).sort((a, b) => b.members.length - a.members.length);
  const alone = found.filter(({ members }) => members.length === 1).map(({ id }) => run.name(id));
  return [
    h("h2", {}, "Who federates, and who serves whom"),
    formed.length > 0 && [
      h("p.legend", {}, run.located.length
        ? "Units that one MSP provides to the users of another, over the whole period."
        : "An arrow runs from a provider to the MSP whose users it serves, and widens with the units. “Own” units serve an MSP’s own users."),
      gradually(formed, 8, (some) => h(formed.length > 1 ? "div.federations" : "div", {}, some.map((each) => federationCard(each, run, shared)))),
    ],
    alone.length > 0 && h("p", {}, h("strong", {}, "Working alone: "), listed(alone, 30)),
    !found.length && soft(wanted ? "No MSP matches." : "This run had no MSPs."),
  ];
}

function gains({ me, published }, run, { money, isFound }) {
  const all = run.result.federations.flatMap(({ payouts }) => payouts);
  const whole = all.reduce((most, line) => Math.max(most, line.payout, line.standalone), 0);
  const gain = (line) => line.payout - line.standalone;
  const lines = all.filter((line) => isFound(line.msp)).sort((a, b) => gain(b) - gain(a));
  const key = (kind) => h("span", {}, swatch(kind), kind);
  const statement = (msp) => query(path`#/profiles/${msp}/statement`, { run: run.id === published.run_id ? null : run.id });
  return [
    h("h2", {}, "What each MSP gains"),
    h("p.legend.row", {}, key("alone"), key("gain"), all.some((line) => gain(line) < 0) && key("loss"), me.role === "admin" && "Each name opens a statement."),
    lines.length > 0 && h("div.payouts", {}, table("Payouts", [
      ["MSP", ({ msp }) => (me.role === "admin" ? link(statement(msp), run.label(msp)) : run.label(msp))],
      ["Alone", (line) => money(line.standalone), ".number.wide-only"],
      ["Payout", (line) => [money(line.payout), line.error != null && h("div.soft", {}, `±${money(line.error)}`)], ".number"],
      ["Gain", (line) => money.signed(minus(line.payout, line.standalone)), ".number"],
      [unseen("Payout against working alone"), (line) => payoutBar(line, whole), ".wide-only"],
    ], lines, 20)),
  ];
}

/** `top` makes the page's heading from the search box. */
export async function resultView(context, run, top) {
  const { result } = run;
  const [left, right, day] = [h("section.card.stack"), h("section.card.stack"), await dayView(context, run)];
  const shared = { money: moneyOf(run.terms, result), heaviest: heaviestTrade(result.federations), isFound: (id) => matching(wanted, id, run.name(id)) };
  function find(text) {
    wanted = text;
    day.narrow(text);
    put(left, federations(run, shared));
    put(right, gains(context, run, shared));
  }
  find(wanted);
  return [
    top(search("Find an MSP", wanted, find)),
    caseNotice(run),
    !result.converged && notice("warning", h("p", {}, "The time limit ended the search early, so more merges may be possible.")),
    marketFigures(context, run),
    warnings(result.warnings),
    day.hasPicture && day.element,
    h("div.columns", {}, left, right),
    !day.hasPicture && day.element,
    downloads(run),
  ];
}
