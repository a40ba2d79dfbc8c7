// An operator's part of a result.

import { getAll, path, query } from "../lib/api.js";
import { minus } from "../lib/decimal.js";
import { card, failure, h, link, put, soft } from "../lib/dom.js";
import { count, listed, percent, plural, rounded } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { dayView } from "../map/day.js";
import { graph, heaviestTrade } from "./graph.js";
import { invoiceTable, whatToPay } from "./invoices.js";
import { big, downloads, figure, payoutBar, warnings } from "./parts.js";
import { caseNotice } from "./run.js";

/** Those with whom it trades units, the largest first. A federation may hold many others. */
function tradingPartners(plan, own) {
  const partners = new Map();
  for (const { from, to, units } of plan.filter((flow) => flow.from !== flow.to)) {
    const id = from === own ? to : from;
    partners.set(id, { id, provided: 0, received: 0, ...partners.get(id), [from === own ? "provided" : "received"]: units });
  }
  return [...partners.values()].sort((a, b) => b.provided + b.received - a.provided - a.received);
}

/** A run's invoices are worked out when they are first asked for, so the page does not wait for them. */
function invoiceSummary(run, money) {
  const element = h("div.stack", { "aria-busy": "true" }, soft("Working out the invoices…"));
  const lines = ({ items }) => (items.length
    ? [invoiceTable(items, run, money), h("p.legend", {}, whatToPay(run))]
    : soft("Nothing."));
  const load = () => getAll(path`runs/${run.id}/invoices`).then(lines, (error) => failure(error, load))
    .then((content) => (put(element, content).ariaBusy = "false"));
  load();
  return element;
}

export async function operatorView(context, run, top) {
  const [federation] = run.result.federations;
  if (!federation) return [top(), card(null, soft("Your MSP took no part in this run."))];
  const [line] = federation.payouts;
  const day = await dayView(context, run);
  const partners = tradingPartners(federation.plan, line.msp);
  const members = [line.msp, ...partners.map(({ id }) => id)];
  const [gain, money, { currency }] = [minus(line.payout, line.standalone), rounded([line.payout, line.standalone], run.terms.currency), run.terms];
  const page = (name) => query(`#/${name}`, { run: run.id === context.published.run_id ? null : run.id });
  return [
    top(),
    caseNotice(run),
    h("div.figures", {},
      figure("Your payout",
        big(money(line.payout), currency, line.error != null && `±${money(line.error)}, estimated`),
        payoutBar(line, Math.max(line.payout, line.standalone), ".track"),
        soft(`Alone you would earn ${money(line.standalone)}.`)),
      figure("Your gain",
        big(money.signed(gain), currency),
        soft(Number(gain) > 0 && line.standalone > 0 && `${percent(gain, line.standalone)} more than alone. `, link(page("statement"), "See how it adds up"))),
      figure("Your trading partners",
        big(partners.length ? plural(partners.length, "partner") : "None"),
        soft(partners.length ? `${listed(members.slice(1).map(run.name), 6)}.` : "You trade no units in this result.",
          federation.members.length > members.length && ` Your federation has ${plural(federation.members.length, "member")} in all.`))),
    warnings(run.result.warnings),
    day.hasPicture && day.element,
    h("div.columns.even", {},
      card("Whom you serve, and who serves your users",
        partners.length > 0 && !run.located.length && graph({ members, plan: federation.plan }, heaviestTrade([federation]), line.msp, run.name),
        partners.length ? table("Trading partners", [
          ["Partner", ({ id }) => run.label(id)],
          ["Units you provide", ({ provided }) => count(provided), ".number"],
          ["Units you receive", ({ received }) => count(received), ".number"],
        ], partners, 10) : soft("Nobody, in this result.")),
      card("What the plan would cost", invoiceSummary(run, money))),
    !day.hasPicture && day.element,
    downloads(run),
  ];
}
