// What an import read, and what it changes.

import { plain } from "../lib/decimal.js";
import { button, card, h, notice, soft } from "../lib/dom.js";
import { capital, count, listed, plural } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { warnings } from "../result/parts.js";
import { whatWasRead } from "./sheets.js";

const FIELDS = { max_latency_ms: "latency bound (ms)", compute_latency_ms: "compute latency (ms)", latency_ms: "latency (ms)", links: "link to", inbound: "latency from" };

const inWords = (name) => FIELDS[name] ?? name.replaceAll("_", " ");

function spelled(value) {
  if (typeof value === "number") return plain(value);
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (Array.isArray(value)) return value.map(spelled).join(" ") || "none";
  if (value && typeof value === "object") return Object.entries(value).map(([name, each]) => `${inWords(name)} ${spelled(each)}`).join(", ");
  return value ?? "none";
}

/** In a list by slot, the values that differ from the other's are marked. */
function shownBeside(value, other) {
  if (value == null) return h("span.soft", {}, "none");
  if (!Array.isArray(value) || !Array.isArray(other)) return spelled(value);
  return value.map((each, slot) => [each === other[slot] ? spelled(each) : h("mark", {}, spelled(each)), " "]);
}

function whatChanges({ added, changes, change_count: all }) {
  return [
    added.length > 0 && h("p", {}, h("strong", {}, "New: "), listed(added, 30)),
    changes.length > 0 && h("div.values", {}, table("Changes", [
      ["Where", ({ msp, site }) => (msp == null ? "Terms" : [msp, site].filter(Boolean).join("/"))],
      ["What", ({ field, address }) => [capital(inWords(field)), address && ` ${address}`]],
      ["Old", (change) => shownBeside(change.old, change.new)],
      ["New", (change) => shownBeside(change.new, change.old)],
    ], changes, 10)),
    all > changes.length && soft(`The first ${count(changes.length)} of ${count(all)} changes are listed.`),
  ];
}

function whatIsStored({ added, updated, changes }) {
  const profiles = added.length + updated.length;
  return listed([profiles > 0 && plural(profiles, "profile"), changes.some(({ msp }) => msp == null) && "the terms"].filter(Boolean)) || "nothing new";
}

export function preview(report, confirm) {
  const { added, updated, unchanged, links } = report;
  return card("Preview",
    h("p", {}, `${count(added.length)} new, ${count(updated.length)} changed and ${count(unchanged.length)} unchanged, with ${plural(links, "link")}. Nothing is stored yet.`),
    whatWasRead(report),
    h("p.legend", {}, "If that is wrong, correct it under “If a file is misread”, and preview again."),
    warnings(report.warnings, 10),
    added.length + updated.length + report.change_count > 0
      ? [h("h3", {}, "What changes"), whatChanges(report), h("div", {}, button(`Import ${whatIsStored(report)}`, confirm, ".primary"))]
      : soft("The files change nothing."));
}

export const imported = (report, next) => [
  notice("success", h("p", {}, `Imported ${whatIsStored(report)}. That counts from the next run. `, next)),
  card(null, whatWasRead(report), warnings(report.warnings, 10)),
];
