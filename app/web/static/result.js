// A whole result: who federates with whom, who serves whom, and what each gains.

import { gradually, h, notice, put, search, table } from "./dom.js";
import { PAYOUTS, VERDICTS, count, money, names, percent, plural, signed, verdict } from "./format.js";
import { MOST_NODES, graph, heaviestTrade } from "./graph.js";
import { bar, downloads, figure, flowTable, payoutBar, settlementTable, warnings } from "./parts.js";

// Kept here, so that they outlast a new publication.
let query = "";
const opened = new Set();

function figures(result) {
  const { social_welfare: now, standalone_welfare: alone, optimal_welfare: best, stability } = result;
  const demand = result.served + result.unserved;
  const taken = best - alone > 0
    ? `Federating adds ${money(now - alone)} to working alone: ${percent(now - alone, best - alone)} of the possible gain.`
    : "Nobody can gain by federating under these policies.";
  return h("div.figures", {},
    figure("Total profit (welfare)",
      h("p.big", {}, money(now), " ", h("small", {}, `of ${money(best)} possible`)),
      payoutBar({ payout: now, standalone: alone }, best, ".track"),
      h("p.soft", {}, taken)),
    figure("Demand served",
      h("p.big", {}, percent(result.served, demand), " ", h("small", {}, `of ${plural(demand, "unit")}`)),
      bar(".track", demand, ["gain", result.served]),
      h("p.soft", {}, `${count(result.served)} served, ${count(result.unserved)} unserved.`)),
    figure("Would anyone leave?",
      h(`p.big.${stability.status}`, {}, VERDICTS[stability.status]),
      h("p.soft", {}, verdict(stability))));
}

const matches = (id) => id.toLowerCase().includes(query);

function federationCard(federation, heaviest) {
  const { id, members, profit } = federation;
  const chosen = query ? (members.find((m) => m.toLowerCase() === query) ?? members.find(matches)) : undefined;
  const tables = h("div.stack");
  function ontoggle({ target }) {
    opened[target.open ? "add" : "delete"](id);
    put(tables, flowTable(federation.plan), settlementTable(federation.settlements));
  }
  return h("article.federation.stack", {},
    h("h3", {}, id, " ", h("small", {}, `${plural(members.length, "MSP")} · earns ${money(profit)}`)),
    graph(federation, heaviest, chosen),
    members.length > MOST_NODES && h("small", {},
      `${MOST_NODES} of ${count(members.length)} are drawn. Find an MSP to see its neighbours.`),
    h("details", { ontoggle, open: opened.has(id) }, h("summary", { id: `tables-${encodeURIComponent(id)}` }, "Flows and settlements"), tables));
}

function graphs(federations, heaviest) {
  const found = federations.filter(({ members }) => members.some(matches));
  const formed = found.filter(({ members }) => members.length > 1);
  const alone = found.filter(({ members }) => members.length === 1).map(({ id }) => id);
  formed.sort((a, b) => b.members.length - a.members.length);
  return [
    h("h2", {}, "Who federates, and who serves whom"),
    formed.length > 0 && [
      h("p.legend", {}, "An arrow runs from a provider to the MSP whose users it serves, and widens with the units. “Own” units serve an MSP’s own users."),
      gradually(formed, 8, (some) => h("div.federations", {}, some.map((each) => federationCard(each, heaviest)))),
    ],
    alone.length > 0 && h("p", {}, h("strong", {}, "Working alone: "), names(alone, 30)),
    !found.length && h("p.soft", {}, query ? "No MSP matches." : "This run had no MSPs."),
  ];
}

function gains(federations) {
  const all = federations.flatMap(({ payouts }) => payouts);
  const whole = all.reduce((most, line) => Math.max(most, line.payout, line.standalone), 0);
  const gain = (line) => line.payout - line.standalone;
  const lines = all.filter((line) => matches(line.msp)).sort((a, b) => gain(b) - gain(a));
  const key = (kind, text) => h("span", {}, h(`span.swatch.${kind}`), text);
  const rules = [...new Set(federations.map((each) => PAYOUTS[each.payout_rule]))];
  return [
    h("h2", {}, "What each MSP gains"),
    h("p.legend.row", {},
      key("alone", "alone"), key("gain", "gain"), all.some((line) => gain(line) < 0) && key("loss", "loss"),
      rules.length > 0 && `Payout rule: ${names(rules)}`),
    h("div.payouts", {}, table("Payouts", [
      ["MSP", (line) => line.msp],
      ["Alone", (line) => money(line.standalone), ".number.wide-only"],
      ["Payout", (line) => [money(line.payout), line.error != null && h("div.soft", {}, `±${money(line.error)}`)], ".number"],
      ["Gain", (line) => signed(gain(line)), ".number"],
      [h("span.unseen", {}, "Payout against working alone"), (line) => payoutBar(line, whole)],
    ], lines, 20)),
  ];
}

/** `heading` goes beside the search box, `banner` under it, and CSV files come from `folder`. */
export function resultView(result, heading, banner, folder) {
  const [left, right] = [h("section.card.stack"), h("section.card.stack")];
  const heaviest = heaviestTrade(result.federations);
  function find(text) {
    query = text;
    put(left, graphs(result.federations, heaviest));
    put(right, gains(result.federations));
  }
  find(query);
  return [
    h("div.row", {}, h("div.row.grow", {}, heading), search("Find an MSP", query, find)),
    banner,
    !result.converged && notice("warning", h("p", {}, "The time limit ended the search early, so more merges may be possible.")),
    figures(result),
    warnings(result.warnings),
    h("div.columns", {}, left, right),
    downloads(folder),
  ];
}
