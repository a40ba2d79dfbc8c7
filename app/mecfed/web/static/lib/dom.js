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
  const content = document.createDocumentFragment();
  for (const child of kept) content.append(child);
  element.replaceChildren(content);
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

export const link = (href, ...text) => h("a", { href }, text);

export const soft = (...text) => h("p.soft", {}, text);

export const card = (title, ...content) => h("section.card.stack", {}, title && h("h2", {}, title), content);

/** A page's title, a line about it, and the controls that stand beside them. */
export const heading = (title, about, ...controls) =>
  h("div.row.heading", {}, h("div.grow", {}, h("h1", {}, title), about && soft(about)), controls);

/** A page with nothing to show yet. */
export const empty = (title, ...content) => h("section.card.stack.narrow", {}, h("h1", {}, title), content);

/** Links to the pages about one thing. Entries are [href, text]. */
export const tabs = (label, entries, current) =>
  h("nav.tabs", { "aria-label": label }, entries.map(([href, text]) => h("a", { href, "aria-current": text === current && "page" }, text)));

/** Show an outcome, and bring the keyboard and the eye to it. */
export function reveal(element, ...content) {
  put(element, content).tabIndex = -1;
  element.focus();
}

/** A button whose action runs once at a time, and whose failure is shown in `outcome`. */
export function action(text, outcome, act, kind) {
  let busy = false;
  return button(text, async () => {
    if (busy) return;
    busy = true;
    put(outcome);
    try {
      await act();
    } catch (error) {
      reveal(outcome, failure(error));
    }
    busy = false;
  }, kind);
}
