// Importing spreadsheets, with a preview first.

import { Problem, call } from "./api.js";
import { button, failure, gradually, h, notice, put, table } from "./dom.js";
import { count, plural } from "./format.js";
import { field, form, input, select } from "./forms.js";
import { warnings } from "./parts.js";

const FILES = {
  msps: ["Profiles", "One MSP a row, with id, capacity, demand, cost and price."],
  latency: ["Latencies", "A matrix whose rows serve its columns, or a from, to, value list."],
  link_cost: ["Link costs", "Laid out like the latencies."],
};

function faults(error) {
  if (!error.faults?.length) return failure(error);
  function line({ loc: [part, ...rest], msg }) {
    const path = rest.length && !msg.startsWith("row ") ? `${rest.join(".")}: ` : "";
    return h("li", {}, part && h("strong", {}, `${FILES[part]?.[0] ?? part}: `), path, msg);
  }
  return notice("error",
    h("h2", {}, `Nothing was imported: ${plural(error.faults.length, "thing")} to correct`),
    gradually(error.faults, 20, (some) => h("ul", {}, some.map(line))));
}

function preview(report, confirm) {
  const changes = [
    ...report.added.map((id) => [id, "New"]),
    ...report.updated.map(({ id, fields }) => [id, `Changes ${fields.join(", ").replaceAll("_", " ")}`]),
  ];
  return h("section.card.stack", {},
    h("h2", {}, "Preview"),
    h("p", {}, `${count(report.added.length)} new, ${count(report.updated.length)} changed and `,
      `${count(report.unchanged.length)} unchanged, with ${plural(report.links, "link")}. Nothing is stored yet.`),
    warnings(report.warnings),
    changes.length > 0 && [
      table("Changes", [["MSP", ([id]) => id], ["What happens", ([, what]) => what]], changes, 10),
      h("div", {}, button(`Import ${plural(changes.length, "profile")}`, confirm, ".primary")),
    ]);
}

export function upload() {
  const outcome = h("div.stack.medium", { tabindex: "-1" });
  async function send(body, dryRun) {
    put(outcome, notice("info", h("p", {}, "Reading the files…")));
    try {
      const report = await call("POST", `market/import?dry_run=${dryRun}`, { body });
      const stored = plural(report.added.length + report.updated.length, "profile");
      put(outcome, dryRun
        ? preview(report, () => send(body, false))
        : notice("success", h("p", {}, `Imported ${stored}. `, h("a", { href: "#/runs" }, "Start a run"))));
    } catch (error) {
      put(outcome, faults(error));
    }
    outcome.querySelector("button.primary")?.focus();
  }
  function start(filled) {
    if (Object.keys(FILES).some((name) => filled.elements[name].value)) return send(new FormData(filled), true);
    throw new Problem("no file", 0, [{ loc: ["msps"], msg: "Choose at least one of the three files." }]);
  }
  const element = form(start,
    h("p.soft", {}, "CSV, TSV, XLSX or JSON; send any of the three. An import adds or updates MSPs, and removes none."),
    Object.entries(FILES).map(([name, [label, hint]]) => field(label, h("input", { type: "file", name }), hint)),
    h("div.fields", {},
      field("Latency unit", select("latency_unit", { "": "As the file says, or ms", ms: "Milliseconds", s: "Seconds" })),
      field("One-way values", select("symmetric", { "": "Hold one way only", true: "Hold both ways" }))),
    h("details", {}, h("summary", {}, "If numbers or accents are misread"),
      h("div.fields", {},
        field("Decimal mark", select("decimal", { "": "As the file shows", point: "Point: 1,200.5", comma: "Comma: 1.200,5" })),
        field("Code page", input("encoding"), "Such as cp1250."))),
    h("div", {}, h("button.primary", {}, "Preview")));
  // A preview holds only for what was sent.
  element.addEventListener("input", () => put(outcome));
  return [h("h1", {}, "Import spreadsheets"), h("section.card.medium", {}, element), outcome];
}
