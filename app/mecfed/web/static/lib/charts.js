// Charts over a period's slots.

import { h, svg } from "./dom.js";
import { count, slotStart } from "./format.js";

const onAxis = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;

/** A round number at or above the highest value. From 1 on, its half is whole too. */
function ceiling(highest) {
  const digits = Math.floor(Math.log10(highest || 1)) - 1;
  const power = 10 ** (highest > 0 && highest < 1 ? digits : Math.max(0, digits));
  return power * [2, 4, 6, 8, 10, 12, 16, 20, 24, 30, 40, 50, 60, 80, 100].find((step) => step * power >= highest);
}

/** A path with a bar for each slot, which stands on what is `below` it. */
function bars(kind, values, top, below = []) {
  const inset = values.length > 48 ? 0 : 0.07;
  const bar = (value, at) => (value ? `M${at + inset},${top - (below[at] ?? 0) - value}h${1 - 2 * inset}v${value}H${at + inset}z` : "");
  return svg("path", { class: kind, d: values.map(bar).join("") });
}

/** A line through the slots' middles, broken where there is no value. A lone value is a dot. */
function curve(kind, values, top) {
  const point = (value, at) => `${at + 0.5},${top - value}`;
  const path = (part, step) => svg("path", { class: `${part} ${kind}`, d: values.map((value, at) => (value == null ? "" : step(point(value, at), at))).join("") });
  return [path("curve", (to, at) => (values[at - 1] == null ? `M${to}h0` : `L${to}`)), values.length <= 48 && path("dots", (to) => `M${to}h0`)];
}

/** The axes round some marks, whose units are a slot across and `top` down. */
function framed(terms, top, said, marks, footer) {
  const plot = svg("svg", { viewBox: `0 0 ${terms.slots} ${top}`, preserveAspectRatio: "none", role: "img", "aria-label": said },
    svg("path", { class: "grid", d: [0, top / 2, top].map((y) => `M0,${y}H${terms.slots}`).join("") }),
    marks);
  const ticks = [...new Set([0, 1, 2, 3].map((quarter) => Math.floor((quarter * terms.slots) / 4)))].map((slot) => {
    const tick = h("span", {}, slotStart(terms, slot));
    tick.style.left = `${(100 * slot) / terms.slots}%`;
    return tick;
  });
  return h("div.chart", {},
    h("div.heights", { "aria-hidden": "true" }, [top, top / 2, 0].map((value) => h("span", {}, onAxis(value)))),
    plot,
    h("div.ticks", { "aria-hidden": "true" }, ticks),
    footer);
}

/** Demand as a stack of its `kinds`. `slider` goes along the axis, and a click on a slot calls `onpick`. */
export function demandChart(slots, kinds, terms, slider, onpick) {
  const peak = Math.max(...slots.map(({ demand }) => demand));
  const top = ceiling(peak);
  const layers = kinds.map((kind, nth) =>
    bars(kind, slots.map((use) => use[kind]), top, slots.map((use) => kinds.slice(0, nth).reduce((all, lower) => all + use[lower], 0))));
  const cursor = svg("rect", { class: "cursor", y: 0, width: 1, height: top });
  const said = `Demand in each of ${count(slots.length)} slots, up to ${count(peak)} units. The slider reads out each slot.`;
  const element = framed(terms, top, said, [layers, cursor], h("div.slide", {}, slider));
  const plot = element.querySelector("svg");
  plot.addEventListener("click", ({ clientX }) => {
    const { x, width } = plot.getBoundingClientRect();
    onpick(Math.min(slots.length - 1, Math.floor(((clientX - x) / width) * slots.length)));
  });
  // So that the slider's knob stands under the middle of its bar.
  slider.style.setProperty("--half-slot", `${50 / slots.length}%`);
  return { element, point: (slot) => cursor.setAttribute("x", slot) };
}

/** Up to two curves over a series of bars. A series is [name, a value or null for each slot].
 * `marked` is a series of flags, whose slots are shaded. */
export function comparisonChart(terms, [baseName, base], curves, marked) {
  const top = ceiling(Math.max(0, ...base, ...curves.flatMap(([, values]) => values)));
  const kinds = ["first", "second"];
  const isMarked = marked?.[1].some(Boolean);
  const said = `${[baseName, ...curves.map(([name]) => name)].join(" and ")}, slot by slot`;
  return h("div.comparison", {},
    framed(terms, top, said, [
      isMarked && bars("marked", marked[1].map((flag) => flag && top), top),
      bars("base", base, top),
      curves.map(([, values], nth) => curve(kinds[nth], values, top)),
    ]),
    h("p.legend.row", {},
      h("span", {}, h("span.swatch.base"), baseName),
      curves.map(([name], nth) => h("span", {}, h(`span.line.${kinds[nth]}`), name)),
      isMarked && h("span", {}, h("span.swatch.marked"), marked[0])));
}
