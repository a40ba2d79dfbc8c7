// Sending files in two steps: a preview, and then the same bytes again.

import { Problem, call, query } from "../lib/api.js";
import { card, failure, h, notice, put, reveal } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { field, fields, folding, form, input, select, submitRow } from "../lib/forms.js";
import { bullets } from "../lib/lists.js";
import { guard } from "../lib/unsaved.js";

export const FILES = { msps: "Profiles or sites", forecast: "Forecast", latency: "Latencies", link_cost: "Link costs", readings: "Readings" };

export const textOption = (label, name, hint) => field(label, input(name), hint);
export const choiceOption = (label, name, choices) => field(label, select(name, { "": "As the file shows", ...choices }));

export const anyFileOptions = () => fields(
  textOption("Which column is which", "columns", "Such as time=Stamp,ignore=D."),
  textOption("Time zone", "time_zone", "Such as Europe/Dublin."),
  choiceOption("Order of dates", "date_order", { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" }),
  field("Several values in a slot", select("combine", { "": "Not stated", mean: "Their mean", median: "Their median", max: "The highest", min: "The lowest", sum: "Their sum" }), "Unless stated, a forecast takes their mean."),
  textOption("Table or sheet", "table", "Its number from 1, or its name."),
  choiceOption("Decimal mark", "decimal", { point: "Point: 1,200.5", comma: "Comma: 1.200,5" }),
  textOption("Code page", "encoding", "Such as cp1250."));

/** The broker's sentence for each file gives its layout, direction, column, unit and matches. */
export function whatWasRead({ read }) {
  const line = ({ file, text, matched, total }) =>
    h("li", {}, h("strong", {}, `${FILES[file]}: `), text, ". ", matched < total && h("span.badge", {}, `${count(total - matched)} not matched`));
  return [h("h3", {}, "What was read"), h("ul.read", { "aria-label": "What was read" }, read.map(line))];
}

/** A fault is named by the label of the file or the option that it is in. */
function refusal(error, filled) {
  if (!error.faults?.length) return failure(error);
  function line({ loc: [part, ...rest], msg }) {
    const control = part && filled.elements.namedItem(part);
    control?.closest("details")?.setAttribute("open", "");
    const place = rest.length && !msg.startsWith("row ") ? `${rest.join(".")}: ` : "";
    return [part && h("strong", {}, `${control?.labels[0].textContent ?? part}: `), place, msg];
  }
  return notice("error", h("h2", {}, `Nothing was stored: ${plural(error.faults.length, "thing")} to correct`), bullets(error.faults, 20, line));
}

/** The form with copies of its files, so that what is stored is what was previewed. */
async function snapshot(filled) {
  const [body, offered] = [new FormData(filled), [...filled.querySelectorAll("[type=file]")]];
  const chosen = offered.filter(({ value }) => value);
  if (!chosen.length) throw Problem.at(offered[0].name, "Choose a file.");
  for (const control of chosen) {
    const [file] = control.files;
    const content = await file.arrayBuffer().catch(() => {
      control.value = "";
      throw Problem.at(control.name, `${file.name} has changed or moved since it was chosen. Choose it again.`);
    });
    body.set(control.name, new Blob([content]), file.name);
  }
  return body;
}

/** `preview(report, confirm)` and `stored(report)` give what `outcome` shows after each step. */
export function sheetForm(url, preview, stored, ...content) {
  const outcome = h("div.stack.outcome");
  // A preview holds only for what was sent, so any edit voids it, even one still on its way.
  let sent;
  async function send(body, dryRun) {
    sent = body;
    reveal(outcome, notice("info", h("p", {}, "Reading…")));
    let shown;
    try {
      const report = await call("POST", query(url, { explain: true, dry_run: dryRun }), { body });
      if (!dryRun) guard(element);
      shown = await (dryRun ? preview(report, () => send(body, false)) : stored(report));
      if (dryRun && !shown.querySelector("button.primary")) guard(element);
    } catch (error) {
      shown = refusal(error, element);
    }
    if (sent === body || !dryRun) reveal(outcome, shown);
  }
  function discard() {
    sent = null;
    put(outcome);
  }
  const element = form(async (filled) => send(await snapshot(filled), true), content);
  element.addEventListener("input", discard);
  element.addEventListener("reset", () => {
    discard();
    // The fields are emptied only after this event.
    setTimeout(() => guard(element));
  });
  return { element: guard(element), outcome };
}

/** For one file, which is previewed as soon as it is chosen or dropped. */
export function dropForm(title, part, hint, url, preview, stored) {
  const file = h("input.drop", { type: "file", name: part, onchange: () => file.value && file.form.requestSubmit() });
  const { element, outcome } = sheetForm(url, preview, stored,
    field(FILES[part], file, `Choose a file, or drop it here. ${hint}`),
    folding("If the file is misread", false, anyFileOptions(), submitRow("Preview again")));
  return [card(title, element), outcome];
}
