// Invoice lines, as the whole market or one MSP reads them.

import { count } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { same } from "../lib/words.js";

export function invoiceTable(lines, run, money) {
  const { own } = run;
  const pays = ({ from }) => same(from, own);
  const parties = own
    ? [["Partner", (line) => [pays(line) ? "You pay " : "You are paid by ", run.label(pays(line) ? line.to : line.from)]]]
    : [["Payer", ({ from }) => run.label(from)], ["Payee", ({ to }) => run.label(to)]];
  return table("Invoices", [
    ...parties,
    ["For", ({ kind, units }) => (kind === "service" ? `Service, ${count(units)} units` : "Share of profit")],
    ["Amount", ({ amount }) => money(amount), ".number"],
  ], lines);
}
