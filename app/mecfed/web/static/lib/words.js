// The broker's terms in plain words.

import { listed } from "./format.js";

export const METHODS = { merge_and_split: "Merge and split", optimal: "Optimal", given: "Given federations" };
export const PAYOUTS = { banzhaf: "Banzhaf", shapley: "Shapley", core: "Core", prices: "Dual prices", nucleolus: "Nucleolus" };
export const POLICIES = { MP: "Whoever pays best (MP)", LRF: "Own users first (LRF)" };
export const PREFERENCES = { AS: "Anyone (AS)", LSF: "Itself first (LSF)", LSO: "Own MSP only (LSO)" };
export const CASES = {
  LSO: "everyone works alone",
  LSF: "everyone serves its own users first, and shares what is left",
  MP: "everyone serves whoever pays best",
  LRF: "everyone offers only its spare capacity",
};
export const VERDICTS = { stable: "✓ Stable", blocked: "▲ Not stable", unknown: "? Unknown" };

/** A run in a few words. A result names the rules that really paid, which may not be the one asked for. */
export function described({ method, payout, case: all }, result) {
  const shared = result?.federations.filter(({ members }) => members.length > 1) ?? [];
  // An operator is not told the rule, and a large group that asks for the core is paid by prices.
  const ruleOf = (federation) => PAYOUTS[federation.payout_rule] ?? (payout === "core" ? "stable payouts" : PAYOUTS[payout]);
  const rules = shared.length ? [...new Set(shared.map(ruleOf))] : [PAYOUTS[payout]];
  return [METHODS[method], listed(rules), all && `every MSP set to ${all}`].filter(Boolean).join(", ");
}

export function verdict({ status, blocking_coalition: leavers, excess }, money, name = (id) => id) {
  if (status === "stable") return "No group of MSPs would earn more by leaving.";
  if (status === "unknown") return "There are too many groups to check, and no proof either way.";
  return `${listed(leavers.map(name), 4)} would earn ${money(excess)} more by leaving${leavers.length > 1 ? " together" : ""}.`;
}

/** The form in which ids are compared and searched. */
export const folded = (text) => text.normalize("NFC").toLowerCase();
export const same = (a, b) => folded(a) === folded(b);
export const mspOf = (address) => (address.includes("/") ? address.slice(0, address.indexOf("/")) : address);
export const matching = (wanted, ...texts) => texts.some((text) => text && folded(text).includes(wanted));
