// What a plan would cost, and who would pay whom.

import { getAll, path } from "../lib/api.js";
import { minus, sum } from "../lib/decimal.js";
import { card, h, heading, link, notice, soft } from "../lib/dom.js";
import { period } from "../lib/format.js";
import { searchable } from "../lib/lists.js";
import { same } from "../lib/words.js";
import { invoiceTable, whatToPay } from "../result/invoices.js";
import { big, downloads, figure, warnings } from "../result/parts.js";
import { aboutRun, caseNotice, chosenRun, digitsOf, nothingPublished, runBanner } from "../result/run.js";

function totals(items, own, money, currency) {
  const [paid, received] = ["from", "to"].map((side) => sum(items.filter((line) => same(line[side], own)).map(({ amount }) => amount)));
  return h("div.figures", {},
    figure("You are paid", big(money(received), currency)),
    figure("You pay", big(money(paid), currency)),
    figure("Balance", big(money.signed(minus(received, paid)), currency)));
}

export async function invoices(context) {
  const run = await chosenRun(context);
  if (!run) return nothingPublished("Invoices");
  const { items, warnings: texts } = await getAll(path`runs/${run.id}/invoices`);
  const [{ own }, { money, note }] = [run, digitsOf(context, run, items.map(({ amount }) => amount))];
  const parties = ({ from, to }) => [from, to, run.name(from), run.name(to)];
  return [
    heading("Invoices", aboutRun(run)),
    runBanner(context, run, "Invoices"),
    caseNotice(run),
    notice("info", h("p", {}, whatToPay(run), run.terms.billing && context.me.role !== "reader" && [" ", link("#/bills", "Go to the bills")])),
    own && totals(items, own, money, run.terms.currency),
    warnings(texts),
    card(run.terms.slots > 1 || run.terms.slot_minutes ? `For one period: ${period(run.terms)}` : "For one period",
      soft("A service line pays for units that the payer’s users received. Once every line is paid, each MSP holds exactly its payout.",
        items.some(({ kind }) => kind === "share") && " A share line moves profit that the payouts need beyond that."),
      items.length ? searchable("Find an MSP", items, parties, (some) => invoiceTable(some, run, money)) : h("p", {}, "Nothing is owed."),
      note),
    downloads(run, ["Invoices"]),
  ];
}
