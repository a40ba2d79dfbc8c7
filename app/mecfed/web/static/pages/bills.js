// The bills so far, and closing the books.

import { call, get } from "../lib/api.js";
import { action, card, h, heading, link, put, reveal, soft } from "../lib/dom.js";
import { hasTimes, listed, moment, plural } from "../lib/format.js";
import { field, fields, form, submitRow, timeInput, values } from "../lib/forms.js";
import { paged } from "../lib/lists.js";
import { billTable, billed, billingNotice } from "../books/bills.js";
import { known } from "../result/run.js";

/** An operator may look at its own next bills, and only an admin issues them. */
async function closing(context, names) {
  const { me, redraw } = context;
  const [running, { items: [last] }] = await Promise.all([get("periods/current"), get("bills?limit=1")]);
  const [drafts, outcome] = [h("div.stack"), h("div.stack")];
  async function close(json) {
    const { items } = await call("POST", "bills", { json });
    await redraw(`The books are closed up to ${moment(json.until)} UTC, with ${plural(items.length, "new bill")}.`);
  }
  async function preview(filled) {
    const json = values(filled);
    const { items, disputed } = await call("POST", "bills?dry_run=true", { json });
    const open = Object.entries(disputed).filter(([, amount]) => Number(amount)).map(([currency, amount]) => billed(amount, currency));
    reveal(drafts,
      items.length ? billTable("Next bills", items, context, names, 10) : h("p", {}, "There is nothing new to bill up to then."),
      open.length > 0 && h("p", {}, `${listed(open)} is `, link("#/usage", "in dispute"), " and left out. A later bill adds what is agreed or ruled."),
      !me.msp && items.length > 0 && h("div.row", {}, action("Close the books", outcome, () => close(json), ".primary"), soft(`This issues ${plural(items.length, "bill")}, and cannot be undone.`)),
      outcome);
  }
  const until = last && Date.parse(last.ends_at) > Date.parse(running.starts_at) ? last.ends_at : running.starts_at;
  const element = form(preview, fields(field("Up to (UTC)", timeInput("until", until), "The end of a slot that has passed.")), submitRow("Preview the bills"));
  element.addEventListener("input", () => put(drafts));
  return card(me.msp ? "Not billed yet" : "Closing the books", element, drafts);
}

export async function bills(context) {
  const names = await known(context);
  const list = await paged("bills", (items) => (items.length ? billTable("Bills", items, context, names, Infinity) : soft("None yet. Bills are issued when an admin closes the books.")));
  const [issued, next] = [card("Issued bills", list), hasTimes(context.terms) && (await closing(context, names))];
  return [
    heading("Bills", "Bills are what to pay: they are for time that has passed. A plan’s invoices and settlements only say what it would cost."),
    billingNotice(context),
    context.me.msp ? [issued, next] : [next, issued],
  ];
}
