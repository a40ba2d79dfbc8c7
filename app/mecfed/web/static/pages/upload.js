// Importing spreadsheets, with a preview first.

import { Problem, call } from "../lib/api.js";
import { button, card, h, heading, link, notice, put, reveal, soft } from "../lib/dom.js";
import { checkbox, field, fields, folding, form, group, input, select, submitRow } from "../lib/forms.js";
import { guard } from "../lib/unsaved.js";
import { FILES, imported, preview, refusal } from "./report.js";

const HINTS = {
  msps: "One MSP or site a row, with capacity, demand, cost and price.",
  forecast: "Rows of site, slot and demand, or a column for each slot.",
  latency: "A matrix whose rows serve its columns, or a from, to, value list.",
  link_cost: "Laid out like the latencies.",
};

function readingOptions(me) {
  const text = (label, name, hint) => field(label, input(name), hint);
  const choice = (label, name, choices) => field(label, select(name, { "": "As the file shows", ...choices }));
  return folding("If a file is misread", false,
    group("Latencies and link costs",
      fields(
        choice("Latency unit", "latency_unit", { ms: "Milliseconds", s: "Seconds", us: "Microseconds" }),
        choice("Direction", "direction", { forward: "Rows, or the first column, serve", reverse: "Rows, or the first column, are served" }),
        text("Latency column", "latency_column", "Its heading or letter."),
        text("Cost column", "cost_column", "Its heading or letter.")),
      field("A value given one way holds both ways", checkbox("symmetric")),
      field("The latencies are measured by the sites that are served", checkbox("inbound"), "They are stored as measurements, and make no links.")),
    group("Sites and forecasts",
      fields(
        !me.msp && text("Whose sites", "msp", "An MSP’s id, if the file names none."),
        text("Missing columns", "defaults", "Such as capacity=100,cost=1."),
        text("Time zone", "time_zone", "Such as Europe/Dublin.")),
      field("Read every row as a site, even if no MSP repeats", checkbox("sites"))),
    group("Any file", fields(
      text("Table or sheet", "table", "Its number from 1, or its name."),
      choice("Decimal mark", "decimal", { point: "Point: 1,200.5", comma: "Comma: 1.200,5" }),
      text("Code page", "encoding", "Such as cp1250."))));
}

/** The form with copies of its files, so that what is imported is what was previewed. */
async function snapshot(filled) {
  const body = new FormData(filled);
  const chosen = Object.keys(FILES).filter((name) => filled.elements[name].value);
  if (!chosen.length) throw Problem.at("msps", "Choose at least one of the four files.");
  for (const name of chosen) {
    const [file] = filled.elements[name].files;
    const content = await file.arrayBuffer().catch(() => {
      filled.elements[name].value = "";
      throw Problem.at(name, `${file.name} has changed or moved since it was chosen. Choose it again.`);
    });
    body.set(name, new Blob([content]), file.name);
  }
  return body;
}

export function upload({ me }) {
  const outcome = h("div.stack");
  // A preview holds only for what was sent, so any edit voids it, even one still on its way.
  let sent;
  async function send(body, dryRun) {
    sent = body;
    reveal(outcome, notice("info", h("p", {}, "Reading the files…")));
    let shown;
    try {
      const report = await call("POST", `market/import?explain=true&dry_run=${dryRun}`, { body });
      const next = me.msp ? link("#/profile", "See your profile") : link("#/runs", "Start a run");
      shown = dryRun ? preview(report, () => send(body, false)) : imported(report, next);
      if (!dryRun || !shown.querySelector("button.primary")) guard(element);
    } catch (error) {
      shown = refusal(error, element);
    }
    if (sent === body || !dryRun) reveal(outcome, shown);
  }
  function discard() {
    sent = null;
    put(outcome);
  }
  const start = async (filled) => send(await snapshot(filled), true);
  const clear = button("Clear", () => {
    element.reset();
    guard(element);
    discard();
  });
  const element = form(start,
    h("div.fields.files", {}, Object.entries(FILES).map(([name, label]) => field(label, h("input", { type: "file", name }), HINTS[name]))),
    readingOptions(me),
    submitRow("Preview", clear, soft("Nothing is stored until you have seen the preview.")));
  element.addEventListener("input", discard);
  const about = me.msp ? "Add or update your sites, their forecast and their links." : "Add or update MSPs, sites, forecasts and links. No MSP is removed.";
  return [heading("Import spreadsheets", `${about} Files may be CSV, TSV, XLSX, Markdown or JSON.`), card(null, guard(element)), outcome];
}
