// Pieces that the views of a result share.

import { download } from "./api.js";
import { button, failure, gradually, h, notice, put, table } from "./dom.js";
import { count, exact, plural } from "./format.js";

export const figure = (title, ...content) => h("section.card.stack.figure", {}, h("h2", {}, title), content);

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

export const flowTable = (plan) =>
  table("Flows", [
    ["Provider", (flow) => flow.from],
    ["Serves the users of", (flow) => (flow.to === flow.from ? "itself" : flow.to)],
    ["Units", (flow) => count(flow.units), ".number"],
  ], plan);

export const settlementTable = (settlements) =>
  table("Settlements", [
    ["Payer", (line) => line.from],
    ["Payee", (line) => line.to],
    ["Amount", exact(settlements, "amount"), ".number"],
  ], settlements);

export function warnings(texts) {
  return texts.length > 0 && notice("warning",
    h("h2", {}, plural(texts.length, "warning")),
    gradually(texts, 3, (some) => h("ul", {}, some.map((text) => h("li", {}, text)))));
}

export function downloads(folder) {
  const outcome = h("div.stack");
  const save = (name) => download(`${folder}/${name}.csv`).catch((error) => put(outcome, failure(error)));
  return [
    h("div.row", {},
      h("span.soft", {}, "Exact figures as CSV:"),
      ["Plan", "Payouts", "Settlements"].map((name) => button(name, () => save(name.toLowerCase())))),
    outcome,
  ];
}
