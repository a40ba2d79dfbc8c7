// Rows of usage, and the readings and rulings that change them.

import { call, get, query } from "../lib/api.js";
import { plain } from "../lib/decimal.js";
import { action, button, card, h, put, reveal, soft } from "../lib/dom.js";
import { capital, count, moment, plural, quantity } from "../lib/format.js";
import { amount, field, fields, form, submitRow, values } from "../lib/forms.js";
import { table } from "../lib/lists.js";
import { nowIn } from "../lib/periods.js";
import { same } from "../lib/words.js";
import { dropForm, whatWasRead } from "../pages/sheets.js";
import { warnings } from "../result/parts.js";

const [MOST_DISPUTES, REPORTING_DAYS] = [1000, 62];

/** Whether operators may still report on a row's slot. */
export const isRecent = (row, terms, running) => nowIn(running) - Date.parse(row.starts_at) <= (REPORTING_DAYS * 1440 + terms.slot_minutes) * 60_000;

/** Open disputes, and their number in words. */
export async function openDisputes() {
  const { items, next } = await get(`usage?status=disputed&limit=${MOST_DISPUTES}`);
  return { items, said: `${next ? "over " : ""}${plural(items.length, "open dispute")}` };
}

export const figures = (reading) => (reading ? [quantity(reading.units), reading.failed > 0 && h("small", {}, ` and ${quantity(reading.failed)} failed`)] : "–");

export const pairName = ({ provider, client, flavour }, name) => `${name(provider)} serves ${name(client)}${flavour ? ` (${flavour})` : ""}`;

export const pairOf = ({ provider, client, flavour }) => [provider, client, flavour ?? ""].join("/");

/** The address of the chart that has a row in it. */
export const usageOf = ({ me }, row) => query("#/usage", { period: row.starts_at, pair: pairOf(row), msp: me.msp ? null : row.provider });

/** An operator's own reading of a row, and its partner's. */
export const sidesOf = (row, own) => (same(row.provider, own) ? [row.provider_reading, row.client_reading] : [row.client_reading, row.provider_reading]);

function report({ provider, client, flavour, starts_at: at }, { units, failed }) {
  return call("POST", "readings", { json: { items: [{ provider, client, flavour, at, units, failed }] } }).catch((error) => {
    for (const fault of error.faults ?? []) fault.loc = fault.loc.slice(2);
    throw error;
  });
}

/** The buttons of a row. Their form, and any failure, go into `outcome`. */
export function rowActions({ me, terms, running, redraw }, name, outcome) {
  async function send(row, reading) {
    await report(row, reading);
    await redraw(`Your ${me.msp ? "reading" : "ruling"} is stored. If its slot is billed already, the next bill corrects it.`);
  }
  function edit(row) {
    const start = me.msp ? sidesOf(row, me.msp)[0] : row.ruling;
    const [units, failed] = [amount("units", start?.units), amount("failed", start?.failed)];
    const take = (msp, reading) => reading && button(`As ${msp} says`, () => {
      [units.value, failed.value] = [plain(reading.units), plain(reading.failed)];
    });
    reveal(outcome, h("div.inset.stack", {},
      h("h3", {}, `${pairName(row, name)}, ${moment(row.starts_at)} UTC`),
      form((filled) => send(row, values(filled)),
        !me.msp && h("div.row", {}, take(row.provider, row.provider_reading), take(row.client, row.client_reading), soft("A ruling outlasts both sides’ later readings.")),
        fields(field("Units served", units), field("Units failed", failed, "Asked for and not served. Blank for 0.")),
        submitRow(me.msp ? "Send the reading" : "Give the ruling", button("Cancel", () => put(outcome))))));
  }
  return (row) => {
    if (!me.msp) return button("Rule", () => edit(row));
    if (row.ruling) return null;
    if (!isRecent(row, terms, running)) return row.status === "disputed" && h("small", {}, "Waits for the admin");
    const [, theirs] = sidesOf(row, me.msp);
    const isOpen = theirs && ["disputed", "reported"].includes(row.status);
    return h("div.actions", {}, isOpen && action(`Accept ${quantity(theirs.units)}`, outcome, () => send(row, theirs)), button("Report", () => edit(row)));
  };
}

export function readingsForm(context, name) {
  const noun = context.me.msp ? "reading" : "ruling";
  const preview = (read, confirm) => card("Preview",
    h("div.row", {},
      h("p.grow", {}, `The file has ${plural(read.count, noun)}. Nothing is stored yet.`),
      read.count > 0 && button(`Send the ${noun}s`, confirm, ".primary")),
    warnings(read.warnings, 10),
    table("Readings of the file", [["Slot (UTC)", (row) => moment(row.starts_at)], ["Pair", (row) => pairName(row, name)], ["Units", figures, ".number"]], read.items, 5),
    read.count > read.items.length && soft(`The first ${count(read.items.length)} are listed.`),
    whatWasRead(read));
  const stored = (read) => context.go(usageOf(context, read.items[0]), `${capital(plural(read.count, noun))} stored.`);
  return dropForm(`Send a file of ${noun}s`, "readings", "Rows of provider, client, at and units, and perhaps failed and flavour.", "readings", preview, stored);
}
