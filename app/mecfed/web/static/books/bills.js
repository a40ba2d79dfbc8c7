// Lists of bills, and which of the broker's amounts is the one to pay.

import { path } from "../lib/api.js";
import { h, link, notice } from "../lib/dom.js";
import { exact, minorDigits, timeSpan } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { same } from "../lib/words.js";

/** A bill's amounts are rounded already. Only a code without a minor unit has more digits. */
export const billed = (amount, currency) => `${exact([amount], minorDigits(currency))(amount)} ${currency}`;

export const billingNotice = ({ me, terms }) =>
  !terms.billing && notice("info", h("p", {}, "Billing is off, so pay the plan’s ", link("#/invoices", "invoices"), " for each period. ",
    me.msp ? "An admin can turn it on." : ["Turn it on in the ", link("#/terms", "terms"), ", and then publish a run."]));

/** Drafts have no id. */
export function billTable(label, bills, { me }, { name }, step) {
  const direction = ({ provider, client, total }) =>
    same(client, me.msp) ? `${total < 0 ? "You are credited by" : "You pay"} ${name(provider)}` : `${total < 0 ? "You credit" : "You are paid by"} ${name(client)}`;
  const parties = me.msp
    ? [["Partner", direction]]
    : [["Payer", ({ client }) => name(client)], ["Payee", ({ provider }) => name(provider), ".payee"]];
  return h("div.ledger", {}, table(label, [
    ...parties,
    bills[0].id && ["Bill", ({ id, provider, number }) => link(path`#/bills/${id}`, `${provider} no. ${number}`), ".detail"],
    ["For", (bill) => timeSpan(bill.starts_at, bill.ends_at), ".detail"],
    bills.some(({ disputed }) => Number(disputed)) && ["In dispute", ({ disputed, currency }) => Number(disputed) !== 0 && billed(disputed, currency), ".number.wide-only"],
    ["Total", ({ total, currency }) => [total < 0 && [h("span.badge.good", {}, "Credit"), " "], billed(total, currency)], ".number.amount"],
  ], bills, step));
}
