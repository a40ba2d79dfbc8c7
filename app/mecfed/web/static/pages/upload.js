// Importing spreadsheets, with a preview first.

import { card, h, heading, link, soft } from "../lib/dom.js";
import { hasTimes } from "../lib/format.js";
import { checkbox, field, fields, folding, group, submitRow } from "../lib/forms.js";
import { imported, preview } from "./report.js";
import { FILES, anyFileOptions, choiceOption as choice, sheetForm, textOption as text } from "./sheets.js";

const HINTS = {
  msps: "One MSP or site a row, with capacity, demand, cost and price.",
  forecast: "Rows of site, slot and demand, or a column for each slot.",
  latency: "A matrix whose rows serve its columns, or a from, to, value list.",
  link_cost: "Laid out like the latencies.",
};

function readingOptions(me) {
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
        text("Period", "period", "A date, to take one period of a longer forecast.")),
      field("Read every row as a site, even if no MSP repeats", checkbox("sites"))),
    group("Any file", anyFileOptions()));
}

export function upload({ me, terms }) {
  const next = () => (me.msp ? link("#/profile", "See your profile") : link("#/runs", "Start a run"));
  const standing = hasTimes(terms) && [" It changes the profile, for every period. For one period, see ", me.msp ? link("#/forecast", "Forecast") : "the MSP’s Forecast page", "."];
  const file = ([name, hint]) => field(FILES[name], h("input", { type: "file", name }), [hint, name === "forecast" && standing]);
  const { element, outcome } = sheetForm("market/import", preview, (report) => imported(report, next()),
    h("div.fields.files", {}, Object.entries(HINTS).map(file)),
    readingOptions(me),
    submitRow("Preview", h("button", { type: "reset" }, "Clear"), soft("Nothing is stored until you have seen the preview.")));
  const about = me.msp ? "Add or update your sites, their forecast and their links." : "Add or update MSPs, sites, forecasts and links. No MSP is removed.";
  return [heading("Import spreadsheets", `${about} Files may be CSV, TSV, XLSX, Markdown or JSON.`), card(null, element), outcome];
}
