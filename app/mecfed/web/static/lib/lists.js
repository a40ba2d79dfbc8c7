// Tables and lists that stay short until more is asked for.

import { get, query } from "./api.js";
import { action, button, h, put, soft } from "./dom.js";
import { count } from "./format.js";
import { folded, matching } from "./words.js";

/** The first `step` items, and a button for more. `draw` gets all those to show. */
export function gradually(items, step, draw) {
  const shown = h("div", { tabindex: "-1" });
  const more = button("", () => {
    show(length + 4 * step);
    if (more.hidden) shown.focus({ preventScroll: true });
  });
  let length;
  function show(wanted) {
    length = wanted;
    put(shown, draw(items.slice(0, length)));
    more.textContent = `Show more (${count(items.length - length)} left)`;
    more.hidden = length >= items.length;
  }
  show(step);
  return items.length > step ? h("div.stack", {}, shown, h("div", {}, more)) : shown;
}

export const bullets = (items, step, line = (item) => item) =>
  gradually(items, step, (some) => h("ul", {}, some.map((item) => h("li", {}, line(item)))));

/** Columns are [heading, cell(item), classes], or false. On a phone, a table of many columns
 * becomes a list of labelled values, so that none is cut off. */
export function table(label, all, items, step = 25) {
  const columns = all.filter(Boolean);
  const kind = columns.filter(([, , classes]) => !classes?.includes("wide-only")).length > 3 ? ".stacking" : "";
  const cell = (item, [text, content, classes = ""]) => h(`td${classes}`, { "data-label": typeof text === "string" && text }, content(item));
  return gradually(items, step, (some) =>
    h("div.scroll", {},
      h(`table${kind}`, { "aria-label": label },
        h("thead", {}, h("tr", {}, columns.map(([text, , classes = ""]) => h(`th${classes}`, { scope: "col" }, text)))),
        h("tbody", {}, some.map((item) => h("tr", {}, columns.map((column) => cell(item, column))))))));
}

/** A heading for a column that needs none on the screen. */
export const unseen = (text) => h("span.unseen", {}, text);

export function search(label, value, changed) {
  const oninput = (event) => changed(folded(event.target.value.trim()));
  return h("input", { type: "search", id: label.replaceAll(" ", "-"), "aria-label": label, placeholder: label, value, oninput });
}

/** A search box, and what `draw` makes of the items whose `texts` match it. */
export function searchable(label, items, texts, draw) {
  const found = h("div");
  function find(wanted) {
    const some = items.filter((item) => matching(wanted, ...texts(item)));
    put(found, some.length ? draw(some) : soft("Nothing matches."));
  }
  find("");
  return [items.length > 8 && search(label, "", find), found];
}

/** The first page of a list, and a button that fetches the next. `draw` gets all items so far. */
export async function paged(url, draw, label = "Show older") {
  const [shown, outcome] = [h("div", { tabindex: "-1" }), h("div.stack")];
  const more = action(label, outcome, () => load().then(() => more.hidden && shown.focus({ preventScroll: true })));
  let [items, cursor] = [[], null];
  async function load() {
    const page = await get(query(url, { limit: 50, cursor }));
    [items, cursor] = [items.concat(page.items), page.next];
    put(shown, draw(items));
    more.hidden = !cursor;
  }
  await load();
  return [shown, cursor && h("div", {}, more), outcome];
}
