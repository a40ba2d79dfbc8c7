// Building elements. Text only ever becomes text nodes, so an id full of HTML stays text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return put(element, children);
}

/** Replace an element's content. Lists are flattened, and false or null is left out. */
export function put(element, ...children) {
  const kept = children.flat(Infinity).filter((child) => child !== false && child != null);
  element.replaceChildren(...kept);
  return element;
}

/** h("p.soft", {title: "…"}, "text") */
export function h(spec, attributes, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = fill(document.createElement(tag), attributes, children);
  element.classList.add(...classes);
  return element;
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export const button = (text, onclick, kind = "") => h(`button${kind}`, { type: "button", onclick }, text);

export const notice = (kind, ...content) =>
  h(`div.notice.stack.${kind}`, { role: kind === "error" ? "alert" : "status" }, content);

export const failure = (error, retry) =>
  notice("error", h("p", {}, error.message), retry && h("div", {}, button("Try again", retry)));

export function announce(text) {
  document.getElementById("announcer").textContent = text;
}

/** The first `step` items, and a button for more. `draw` gets all those to show. */
export function gradually(items, step, draw) {
  const shown = h("div");
  const more = button("", () => show(count + 4 * step));
  let count;
  function show(wanted) {
    count = wanted;
    put(shown, draw(items.slice(0, count)));
    more.textContent = `Show more (${(items.length - count).toLocaleString("en")} left)`;
    more.hidden = count >= items.length;
  }
  show(step);
  return items.length > step ? h("div.stack", {}, shown, h("div", {}, more)) : shown;
}

/** Columns are [heading, cell(item), classes]. Long tables grow on request. */
export function table(label, columns, items, step = 25) {
  const line = (item) => columns.map(([, cell, kind = ""]) => h(`td${kind}`, {}, cell(item)));
  const headings = () => columns.map(([text, , kind = ""]) => h(`th${kind}`, { scope: "col" }, text));
  return gradually(items, step, (some) =>
    h("div.scroll", {},
      h("table", { "aria-label": label },
        h("thead", {}, h("tr", {}, headings())),
        h("tbody", {}, some.map((item) => h("tr", {}, line(item)))))));
}

export function search(label, value, changed) {
  const oninput = (event) => changed(event.target.value.trim().toLowerCase());
  return h("input", { type: "search", id: "search", "aria-label": label, placeholder: label, value, oninput });
}
