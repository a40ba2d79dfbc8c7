// One bill, laid out to be printed.

import { download, get, path } from "../lib/api.js";
import { decimals, minus } from "../lib/decimal.js";
import { action, button, h, link } from "../lib/dom.js";
import { exact, hasTimes, minorDigits, time, timeSpan } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { iso } from "../lib/periods.js";
import { billed } from "../books/bills.js";
import { known } from "../result/run.js";

const KINDS = { service: "Service", share: "Share of profit", correction: "Correction", rounding: "Rounding" };
const NOTES = {
  share: "A share of profit is what the agreed payouts need beyond the service.",
  correction: "A correction is what later readings change in time that was billed before.",
  rounding: "Rounding keeps the sum of all bills equal to all that is owed.",
};

/** The names as of the bill's own time: an id may since have passed to another firm. */
async function namesAt(context, end) {
  const plans = hasTimes(context.terms) ? (await get(path`periods/${iso(Date.parse(end) - 1000)}`)).plans : [];
  return known(context, plans.findLast(({ starts_at: start }) => Date.parse(start) < Date.parse(end))?.run_id ?? null);
}

export async function bill(context, id) {
  const sheet = await get(path`bills/${id}`);
  const { name, label } = await namesAt(context, sheet.lines.map(({ ends_at: end }) => end).sort().at(-1));
  const { lines, currency, total, disputed } = sheet;
  const [money, units] = [exact(lines.map(({ amount }) => amount), minorDigits(currency)), exact([], Math.min(2, Math.max(...lines.map((line) => decimals(line.units)))))];
  const [isCredit, outcome] = [total < 0, h("div.stack")];
  const party = (msp, firm) => [label(msp), firm && `, firm no. ${firm} with this id`];
  const facts = [
    ["Provider", party(sheet.provider, sheet.provider_firm)],
    ["Client", party(sheet.client, sheet.client_firm)],
    ["For", timeSpan(sheet.starts_at, sheet.ends_at)],
    ["Issued", time(sheet.issued_at)],
    ["Reference", sheet.id],
  ];
  const [payer, payee] = isCredit ? [sheet.provider, sheet.client] : [sheet.client, sheet.provider];
  return [
    h("div.row.medium.unprinted", {},
      h("span.grow", {}, link("#/bills", "‹ All bills")),
      action("FOCUS CSV", outcome, () => download(path`bills/${id}/focus.csv`, `${sheet.id}.csv`)),
      button("Print", () => print(), ".primary")),
    outcome,
    h("article.card.stack.medium.bill", {},
      h("h1", {}, `${isCredit ? "Credit" : "Bill"} no. ${sheet.number} from ${name(sheet.provider)}`),
      h("dl", {}, facts.map(([term, value]) => [h("dt", {}, term), h("dd", {}, value)])),
      h("div.ledger", {}, table("Lines", [
        ["Item", ({ kind, flavour }) => [KINDS[kind], flavour && `, ${flavour}`]],
        ["Time", (line) => line.period && timeSpan(line.starts_at, line.ends_at), ".detail"],
        ["Units", (line) => Number(line.units) !== 0 && units(line.units), ".number.units"],
        [`Amount (${currency})`, ({ amount }) => money(amount), ".number.amount"],
      ], lines, Infinity)),
      h("div.stack.due", {},
        h("p.total", {}, h("span", {}, "Total"), h("span", {}, billed(total, currency))),
        h("p", {}, Number(total) ? `${name(payer)} pays ${name(payee)} ${billed(isCredit ? minus(0, total) : total, currency)}.` : "Nothing is to be paid.",
          Number(disputed) !== 0 && ` A further ${billed(disputed, currency)} was in dispute when this was issued, and is not part of the total.`),
        h("p.legend", {}, Object.entries(NOTES).map(([kind, text]) => lines.some((line) => line.kind === kind) && `${text} `),
          "Times are in UTC. Taxes are not included, and the broker moves no money."))),
  ];
}
