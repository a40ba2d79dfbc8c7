// The fields that say what a run is to do.

import { h, put } from "../lib/dom.js";
import { amount, checkbox, field, fields, folding, options, select, values } from "../lib/forms.js";
import { CASES, METHODS, PAYOUTS } from "../lib/words.js";

const USUAL = { seed: 0, restarts: 1, merge_rule: "strict", split_rule: "pareto", exact_limit: 18, time_limit_s: 300, engine: "kernel", screen: true };
const SPLITS = { pareto: "Pareto", one_side_gains: "One side gains", one_side_holds: "One side holds" };
const ABOUT = {
  merge_and_split: "MSPs join up while all of them gain.",
  optimal: "The plan that earns the most in all.",
  given: "Federations that are already agreed.",
  banzhaf: "By what each adds to any group.",
  shapley: "By what each adds on joining.",
  core: "Fair, and nobody gains by leaving.",
  prices: "Stable at any size of market.",
  nucleolus: "The widest margin against leaving.",
};

const rulesFor = (method) => [...(method === "optimal" ? ["core", "prices", "nucleolus"] : []), "banzhaf", "shapley"];

export function caseField(chosen) {
  const alike = Object.entries(CASES).map(([name, meaning]) => [name, `All ${name}: ${meaning}`]);
  return field("Policies", select("case", { "": "Each MSP’s own", ...Object.fromEntries(alike) }, chosen), "Or set every MSP alike.");
}

// A federation is a line of ids. An id with a comma or a quote in it is quoted, as in CSV.
const quoted = (id) => (/[,"]/.test(id) ? `"${id.replaceAll('"', '""')}"` : id);
const idsIn = (line) =>
  [...line.matchAll(/\s*"((?:[^"]|"")*)"|[^,]+/g)].map(([bare, inner]) => inner?.replaceAll('""', '"') ?? bare.trim()).filter(Boolean);

export const structureIn = (text = "") => text.split("\n").map(idsIn).filter((ids) => ids.length);

export const structureField = (name, structure) =>
  field("Federations", h("textarea", { name, rows: 4, spellcheck: "false" }, structure.map((members) => members.map(quoted).join(", ")).join("\n")),
    "One federation a line, with commas between its MSPs’ ids. An MSP that is left out works alone.");

/** They start as the options `last`, and offer `formed` as the given federations. `first` is a field to go before them. */
export function optionFields(last, formed, first) {
  const start = { method: "merge_and_split", ...USUAL, ...last };
  const [method, payout, aboutMethod, aboutPayout] = [select("method", METHODS, start.method), select("payout", {}), h("span"), h("span")];
  const given = structureField("structure", start.structure ?? formed);
  function offer(chosen) {
    put(payout, options(Object.fromEntries(rulesFor(method.value).map((rule) => [rule, PAYOUTS[rule]])), chosen));
    put(aboutMethod, ABOUT[method.value]);
    put(aboutPayout, ABOUT[payout.value]);
    given.hidden = method.value !== "given";
  }
  method.addEventListener("change", () => offer());
  payout.addEventListener("change", () => put(aboutPayout, ABOUT[payout.value]));
  offer(start.payout);
  const number = (label, name, hint) => field(label, amount(name, start[name]), hint);
  const choice = (label, name, choices, hint) => field(label, select(name, choices, start[name]), hint);
  return [
    fields(first, field("Method", method, aboutMethod), field("Payout", payout, aboutPayout), caseField(start.case)),
    given,
    folding("More options", Object.entries(USUAL).some(([name, usual]) => start[name] !== usual), fields(
      number("Seed", "seed", "Fixes the order of merges."),
      number("Restarts", "restarts", "The best search wins."),
      choice("Merge rule", "merge_rule", { strict: "Strict", pareto: "Pareto" }),
      choice("Split rule", "split_rule", SPLITS),
      number("Exact limit", "exact_limit", "Larger groups are estimated."),
      number("Time limit (s)", "time_limit_s"),
      field("No screen", checkbox("unscreened", !start.screen), "Reject no merge on an estimate. Slower."),
      choice("Engine", "engine", { kernel: "Compiled kernel", pulp: "PuLP (slow)" }))),
  ];
}

export function readOptions(form) {
  const { structure, unscreened, ...chosen } = values(form);
  chosen.screen = !unscreened;
  // Left out, it would be the terms' agreed case.
  chosen.case ??= null;
  return chosen.method === "given" ? { ...chosen, structure: structureIn(structure) } : chosen;
}
