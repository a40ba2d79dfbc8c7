// How one result differs from another.

import { minus } from "../lib/decimal.js";
import { h, soft } from "../lib/dom.js";
import { exact, listed, rounded, slotStart } from "../lib/format.js";
import { table } from "../lib/lists.js";

const difference = ({ before, after }) => minus(after ?? 0, before ?? 0);
const largestFirst = (lines) => lines.toSorted((a, b) => Math.abs(b.after - b.before) - Math.abs(a.after - a.before));

/** `titles` head the columns of the earlier and the later values. */
export function changesView({ payouts, flows, outages, first_slot: first, previous_first_slot: previous }, run, titles) {
  if (!payouts.length && !flows.length) return soft("No payout changes, and no flow between MSPs.");
  const areAlike = (previous ?? first) === first;
  const columns = (format, none) => [
    ...["before", "after"].map((name, at) => [titles[at], (line) => (line[name] == null ? none : format(line[name])), ".number"]),
    areAlike && ["Change", (line) => format.signed(difference(line)), ".number"],
  ];
  const money = rounded(payouts.flatMap(({ before, after }) => [before, after]), run.terms.currency);
  const flow = ({ from, to }) => `${run.name(from)} serves ${from === to ? "itself" : run.name(to)}`;
  const cause = outages.length > 0 && soft(`An outage has begun or ended at ${listed(outages.map(run.name))}.`);
  const from = (slot) => slotStart(run.terms, slot);
  const lengths = !areAlike && soft(`The figures are for different lengths of time: this plan counts from ${from(first)} on, and the other from ${from(previous)}.`);
  return [cause, lengths, h("div.columns.even", {},
    h("div.stack", {},
      h("h3", {}, "Payouts that change"),
      payouts.length ? table("Payouts that change", [["MSP", ({ msp }) => run.label(msp)], ...columns(money, "absent")], largestFirst(payouts), 8) : soft("None.")),
    h("div.stack", {},
      h("h3", {}, "Units that change"),
      flows.length ? table("Units that change", [["Flow", flow], ...columns(exact([], 0), "0")], largestFirst(flows), 8) : soft("None.")))];
}
