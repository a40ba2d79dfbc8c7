// Numbers and words for people.

import { h } from "./dom.js";

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const cents = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const small = formatter({ minimumSignificantDigits: 2, maximumSignificantDigits: 3 });

export const count = formatter({});
const inFull = formatter({ maximumFractionDigits: 9 });

/** A table's cell for one field, with every digit, and the same decimals down the column. */
export function exact(items, name) {
  const places = items.reduce((most, item) => Math.max(most, inFull(item[name]).split(".")[1]?.length ?? 0), 2);
  const format = formatter({ minimumFractionDigits: places, maximumFractionDigits: places });
  return (item) => format(item[name]);
}

/** Rounded for reading. The tables of settlements and the CSV files are exact. */
export const money = (value) => (Number(value) && Math.abs(value) < 0.1 ? small(value) : cents(value));

export function signed(value) {
  return Math.abs(value) < 5e-10 ? money(0) : `${value > 0 ? "+" : "−"}${money(Math.abs(value))}`;
}

/** Rounded down, so that 100% means all. */
export const percent = (part, whole) => `${Number(whole) ? Math.floor((1000 * part) / whole + 1e-9) / 10 : 100}%`;

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

export function names(ids, most = 8) {
  const rest = ids.length > most ? [`${count(ids.length - most + 1)} others`] : [];
  return new Intl.ListFormat("en-GB").format([...ids.slice(0, most - rest.length), ...rest]);
}

export function time(text) {
  const shown = new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
  return h("time", { datetime: text }, shown);
}

export const METHODS = { merge_and_split: "Merge and split", optimal: "Optimal", given: "Given federations" };
export const PAYOUTS = {
  banzhaf: "Banzhaf",
  shapley: "Shapley",
  core: "Core",
  prices: "Dual prices",
  nucleolus: "Nucleolus",
};
export const described = ({ method, payout, case: all }) =>
  [METHODS[method], PAYOUTS[payout], all && `every MSP set to ${all}`].filter(Boolean).join(", ");

export const VERDICTS = { stable: "✓ Stable", blocked: "▲ Not stable", unknown: "? Unknown" };

export function verdict({ status, blocking_coalition: leavers, excess }) {
  if (status === "stable") return "No group of MSPs would earn more by leaving.";
  if (status === "unknown") return "There are too many groups to check, and no proof either way.";
  return `${names(leavers)} would earn ${money(excess)} more by leaving${leavers.length > 1 ? " together" : ""}.`;
}
