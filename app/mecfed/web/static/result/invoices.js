// Invoice lines, as the whole market or one MSP reads them.

import { h } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { same } from "../lib/words.js";

export const whatToPay = ({ terms }) => (terms.billing
  ? "Do not pay these invoices. Pay the bills, which follow what was delivered."
  : "This plan is not billed, so pay these invoices for each period in which it holds. Do not pay its settlements as well.");

export function invoiceTable(lines, run, money) {
  const { own } = run;
  const pays = ({ from }) => same(from, own);
  const parties = own
    ? [["Partner", (line) => [pays(line) ? "You pay " : "You are paid by ", run.label(pays(line) ? line.to : line.from)]]]
    : [["Payer", ({ from }) => run.label(from)], ["Payee", ({ to }) => run.label(to), ".payee"]];
  return h("div.ledger", {}, table("Invoices", [
    ...parties,
    ["For", ({ kind, units }) => (kind === "service" ? `Service, ${count(units)} units` : "Share of profit"), ".detail"],
    ["Amount", ({ amount }) => money(amount), ".number.amount"],
  ], lines));
}
