// Labelled fields, with each error beside the field that it is about.

import { failure, h, put } from "./dom.js";

let serial = 0;

/** `name` is the field's path in the request, such as "links.0.to". */
export function field(label, control, hint) {
  const id = `field-${++serial}`;
  control.id = id;
  control.setAttribute("aria-describedby", `${id}-fault ${id}-hint`);
  return h("div.field", {},
    h("label", { for: id }, label),
    control,
    h("p.fault", { id: `${id}-fault` }),
    hint && h("small", { id: `${id}-hint` }, hint));
}

export const input = (name, value, more) => h("input", { name, value, autocomplete: "off", ...more });

// Text, not type=number: a browser would round long decimals, and drop what it cannot read.
export const amount = (name, value, more) => input(name, value, { inputmode: "decimal", ...more });

export function select(name, choices, chosen) {
  const options = Object.entries(choices);
  return h("select", { name }, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/** The fields that are filled in, as text. The broker reads numbers from strings exactly. */
export function values(container) {
  const filled = [...container.querySelectorAll("input, select")].filter((each) => each.value.trim());
  return Object.fromEntries(filled.map((each) => [each.name, each.value.trim()]));
}

function mark(form, control, message) {
  control.setAttribute("aria-invalid", Boolean(message));
  put(form.querySelector(`#${control.id}-fault`), message);
}

function blame(form, outcome, error) {
  const unplaced = (error.faults ?? []).filter(({ loc, msg }) => {
    const control = form.elements.namedItem(loc.join("."));
    if (!control) return true;
    mark(form, control, msg === "Field required" ? "This is required." : msg[0].toUpperCase() + msg.slice(1));
    control.closest("details")?.setAttribute("open", "");
    return false;
  });
  if (unplaced.length || !error.faults?.length) put(outcome, failure(error));
  form.querySelector("[aria-invalid=true]")?.focus();
}

/** A form that runs `submit` once at a time, and shows what it throws. */
export function form(submit, ...content) {
  const outcome = h("div.stack");
  let busy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    put(outcome);
    for (const control of element.querySelectorAll("[aria-invalid=true]")) mark(element, control, null);
    try {
      await submit(element);
    } catch (error) {
      blame(element, outcome, error);
    } finally {
      busy = false;
    }
  }
  const element = h("form.stack", { novalidate: true, onsubmit }, content, outcome);
  return element;
}
