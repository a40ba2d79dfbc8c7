// Pieces that the views of a result share.

import { download } from "../lib/api.js";
import { action, h, notice } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { bullets, table } from "../lib/lists.js";

export const figure = (title, ...content) => h("section.card.stack.figure", {}, h("h2", {}, title), content);

export const big = (text, ...more) => h("p.big", {}, text, more.map((each) => each && [" ", h("small", {}, each)]));

export const swatch = (kind) => h(`span.swatch.${kind}`);

/** Parts are [class, amount], drawn against `whole`. */
export function bar(kind, whole, ...parts) {
  return h(`div.bar${kind}`, { "aria-hidden": "true" }, parts.map(([name, amount]) => {
    const part = h(`span.${name}`);
    part.style.width = `${whole > 0 ? (100 * Math.max(amount, 0)) / whole : 0}%`;
    return part;
  }));
}

export function payoutBar({ payout, standalone }, whole, kind = "") {
  const [paid, alone] = [Math.max(payout, 0), Math.max(standalone, 0)];
  return bar(kind, whole, ["alone", Math.min(paid, alone)], ["gain", paid - alone], ["loss", alone - paid]);
}

export const flowTable = (plan, { name }, step) =>
  table("Flows", [
    ["Provider", ({ from }) => name(from)],
    ["Serves the users of", ({ from, to }) => (to === from ? "itself" : name(to))],
    ["Units", ({ units }) => count(units), ".number"],
  ], plan, step);

export function warnings(texts, step = 3) {
  return texts.length > 0 && notice("warning", h("h2", {}, plural(texts.length, "warning")), bullets(texts, step));
}

export function downloads(run, tables = ["Plan", "Payouts", "Schedule", "Invoices", "Settlements"]) {
  const outcome = h("div.stack");
  const save = (name) => action(name, outcome, () => download(`runs/${run.id}/${name.toLowerCase()}.csv`));
  return [h("div.row", {}, h("span.soft", {}, "Download as CSV, with every digit:"), tables.map(save)), outcome];
}
