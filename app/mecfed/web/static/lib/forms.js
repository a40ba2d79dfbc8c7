// Labelled fields, with each error beside the field that it is about.

import { Problem } from "./api.js";
import { plain } from "./decimal.js";
import { button, failure, h, notice, put, reveal } from "./dom.js";
import { capital } from "./format.js";
import { bullets } from "./lists.js";

const MOST_FAULTS = 3;

let serial = 0;

/** A control's `name` is its path in the request, such as "links.0.to". */
export function field(label, control, hint) {
  control.id ||= `field-${++serial}`;
  const { id } = control;
  control.setAttribute("aria-describedby", `${id}-fault ${id}-hint`);
  const parts = [h("label", { for: id }, label), control];
  const ticked = ["checkbox", "radio"].includes(control.type);
  return h(ticked ? "div.field.tick" : "div.field", {},
    ticked ? parts.reverse() : parts,
    h("p.fault", { id: `${id}-fault` }),
    hint && h("small", { id: `${id}-hint` }, hint));
}

export const fields = (...content) => h("div.fields", {}, content);

export const group = (title, ...content) => h("fieldset.stack", {}, h("legend", {}, title), content);

export const folding = (title, open, ...content) => h("details", { open }, h("summary", {}, title), h("div.stack", {}, content));

export const input = (name, value, more) => h("input", { name, value, autocomplete: "off", spellcheck: "false", ...more });

export const checkbox = (name, checked) => h("input", { type: "checkbox", name, value: "true", checked: Boolean(checked) });

// Text, not type=number: a browser would round long decimals, and drop what it cannot read.
export const amount = (name, value, more) => input(name, value == null ? "" : plain(value), { inputmode: "decimal", ...more });

/** A time in UTC, whatever the browser's own zone. */
export const timeInput = (name, value) => input(name, value && new Date(value).toISOString().slice(0, 16), { type: "datetime-local" });

/** One amount, or one for each slot. A row or a column pasted from a spreadsheet fits. */
export const perSlot = (name, value, more) => input(name, [value ?? []].flat().map(plain).join(" "), { "data-list": true, class: Array.isArray(value) && "series", ...more });

/** Texts that are offered as one types, in inputs whose `list` is this element's id. */
export const suggestions = (texts) => h("datalist", { id: `suggestions-${++serial}` }, texts.slice(0, 1000).map((value) => h("option", { value })));

export const options = (choices, chosen) =>
  Object.entries(choices).map(([value, text]) => h("option", { value, selected: value === chosen }, text));

export const select = (name, choices, chosen) => h("select", { name }, options(choices, chosen));

function read(control) {
  if (control.type === "checkbox") return true;
  const text = control.value.trim();
  if (control.type === "datetime-local") return `${text}Z`;
  // A comma separates only before a space: "1,200" is for the broker to judge.
  const list = "list" in control.dataset ? text.split(/,?[\s;]+/).filter(Boolean) : [];
  return list.length > 1 ? list : text;
}

const isFilled = (control) => (["checkbox", "radio"].includes(control.type) ? control.checked : control.value.trim());

/** The fields that are filled in and shown, as text: the broker reads numbers from strings exactly.
 * A name such as "location.lat" makes an inner object. Rows are read by their own editor. */
export function values(container) {
  /** @type {Record<string, any>} */
  const found = {};
  for (const control of container.querySelectorAll("[name]:not([data-key], [hidden] *)")) {
    // Half a time has no value, and would pass for a blank.
    if (control.validity.badInput) throw Problem.at(control.name, "Give both a date and a time.");
    if (!isFilled(control)) continue;
    const [outer, inner] = control.name.split(".");
    found[outer] = inner ? { ...found[outer], [inner]: read(control) } : read(control);
  }
  return found;
}

/** A list of like things that can grow and shrink. Columns are [key, label, make(name, value)]. */
export function rows(name, columns, items, addLabel) {
  const add = button(addLabel, () => append({}).querySelector("input").focus());
  function row(item) {
    const controls = columns.map(([key, label, make]) => field(label, make("", item[key], { "data-key": key })));
    const element = h("div.item", {}, controls, button("Remove", () => {
      element.remove();
      add.focus();
    }));
    return element;
  }
  const list = h("div.stack.items", {}, items.map(row));
  const append = (item) => list.appendChild(row(item));
  function readAll(prefix = name) {
    const controls = (element) => [...element.querySelectorAll("input")];
    for (const each of [...list.children]) if (!controls(each).some(isFilled)) each.remove();
    // Each input is named by its place in the request, so that errors find it.
    return [...list.children].map((each, at) => {
      for (const control of controls(each)) control.name = columns.length > 1 ? `${prefix}.${at}.${control.dataset.key}` : `${prefix}.${at}`;
      return Object.fromEntries(controls(each).filter(isFilled).map((control) => [control.dataset.key, read(control)]));
    });
  }
  return { read: readAll, element: [list, h("div", {}, add)] };
}

function mark(form, control, messages) {
  const more = messages.length > MOST_FAULTS ? [`And ${messages.length - MOST_FAULTS} more.`] : [];
  control.setAttribute("aria-invalid", messages.length > 0);
  put(form.querySelector(`#${control.id}-fault`), [...messages.slice(0, MOST_FAULTS), ...more].join("\n"));
}

/** The control for a place in the request, or for the list that the place is in. */
function controlAt(form, loc) {
  for (let length = loc.length; length > 0; length--) {
    const control = form.querySelector(`[name="${CSS.escape(loc.slice(0, length).join("."))}"]:not([hidden] *)`);
    if (control) return control;
  }
}

function blame(form, outcome, error) {
  const faults = error.faults ?? [];
  const controls = faults.map(({ loc }) => controlAt(form, loc));
  const at = (control) => faults.filter((_, nth) => controls[nth] === control);
  for (const control of new Set(controls.filter(Boolean))) {
    mark(form, control, at(control).map(({ msg }) => (msg.startsWith("Field required") ? "This is required." : capital(msg))));
    control.closest("details")?.setAttribute("open", "");
  }
  const unplaced = at(undefined);
  if (unplaced.length > 1) reveal(outcome, notice("error", bullets(unplaced, 10, ({ msg }) => capital(msg))));
  else if (unplaced.length || !faults.length) reveal(outcome, failure(error));
  form.querySelector("[aria-invalid=true]")?.focus();
}

/** A form that runs `submit(form, button)` once at a time. It shows what that throws, or the
 * message that it returns. */
export function form(submit, ...content) {
  const outcome = h("div.stack");
  async function onsubmit(event) {
    event.preventDefault();
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    put(outcome);
    for (const control of element.querySelectorAll("[aria-invalid=true]")) mark(element, control, []);
    try {
      const message = await submit(element, event.submitter);
      if (message) put(outcome, notice("success", h("p", {}, message))).scrollIntoView({ block: "nearest" });
    } catch (error) {
      blame(element, outcome, error);
    } finally {
      element.ariaBusy = "false";
    }
  }
  // "Saved" stops being true with the next edit.
  const oninput = () => outcome.querySelector(".success")?.remove();
  const element = h("form.stack", { novalidate: true, onsubmit, oninput }, content, outcome);
  return element;
}

export const submitRow = (text, ...more) => h("div.row", {}, h("button.primary", {}, text), more);
