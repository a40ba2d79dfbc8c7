// An operator's part of the published result.

import { h, table } from "./dom.js";
import { exact, money, names, percent, plural, signed } from "./format.js";
import { graph, heaviestTrade } from "./graph.js";
import { downloads, figure, flowTable, payoutBar, warnings } from "./parts.js";

export function operatorView(result, heading, banner) {
  const [federation] = result.federations;
  const [line] = federation.payouts;
  const partners = federation.members.filter((id) => id !== line.msp);
  const gain = line.payout - line.standalone;
  const settlements = table("Settlements", [
    ["You", ({ from }) => (from === line.msp ? "pay" : "are paid by")],
    ["Partner", ({ from, to }) => (from === line.msp ? to : from)],
    ["Amount", exact(federation.settlements, "amount"), ".number"],
  ], federation.settlements);
  return [
    h("div.row", {}, heading),
    banner,
    h("div.figures", {},
      figure("Your payout",
        h("p.big", {}, money(line.payout), line.error != null && h("small", {}, ` ±${money(line.error)}, estimated`)),
        payoutBar(line, Math.max(line.payout, line.standalone), ".track"),
        h("p.soft", {}, `Alone you would earn ${money(line.standalone)}.`)),
      figure("Your gain",
        h("p.big", {}, signed(gain)),
        gain > 0 && line.standalone > 0 && h("p.soft", {}, `${percent(gain, line.standalone)} more than alone.`)),
      figure("Your partners",
        h("p.big", {}, partners.length ? plural(partners.length, "partner") : "None"),
        h("p.soft", {}, partners.length ? names(partners, 12) : "You work alone in this result."))),
    warnings(result.warnings),
    h("div.columns", {},
      h("section.card.stack", {},
        h("h2", {}, "Whom you serve, and who serves your users"),
        partners.length > 0 && h("div.federation", {}, graph(federation, heaviestTrade([federation]), line.msp)),
        federation.plan.length ? flowTable(federation.plan) : h("p.soft", {}, "No units, in this result.")),
      h("section.card.stack", {},
        h("h2", {}, "Whom you pay, and who pays you"),
        h("p.legend", {}, "You collect from your own users and bear the cost of what you serve. These transfers then bring you to your payout."),
        federation.settlements.length ? settlements : h("p.soft", {}, "Nothing to settle."))),
    downloads("exports"),
  ];
}
