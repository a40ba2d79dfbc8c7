// The period's demand, slot by slot, as a stack of what became of it.

import { h, svg } from "../lib/dom.js";
import { count, slotStart } from "../lib/format.js";
import { USES } from "./marks.js";

/** A round number at or above the highest value, whose half is whole too. */
function ceiling(highest) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(highest || 1)) - 1);
  return power * [2, 4, 6, 8, 10, 12, 16, 20, 24, 30, 40, 50, 60, 80, 100].find((step) => step * power >= highest);
}

/** `slider` goes under the chart, along its axis. A click on a slot calls `onpick`. */
export function dayChart(slots, terms, slider, onpick) {
  const peak = Math.max(...slots.map(({ demand }) => demand));
  const top = ceiling(peak);
  const inset = slots.length > 48 ? 0 : 0.07;
  const below = slots.map(() => 0);
  const layer = (kind) => svg("path", {
    class: kind,
    d: slots.map((use, at) => {
      below[at] += use[kind];
      return `M${at + inset},${top - below[at]}h${1 - 2 * inset}v${use[kind]}H${at + inset}z`;
    }).join(""),
  });
  const cursor = svg("rect", { class: "cursor", y: 0, width: 1, height: top });
  function onclick({ clientX }) {
    const { x, width } = plot.getBoundingClientRect();
    onpick(Math.min(slots.length - 1, Math.floor(((clientX - x) / width) * slots.length)));
  }
  const said = `Demand in each of ${count(slots.length)} slots, up to ${count(peak)} units. The slider reads out each slot.`;
  const plot = svg("svg", { viewBox: `0 0 ${slots.length} ${top}`, preserveAspectRatio: "none", role: "img", "aria-label": said, onclick },
    svg("path", { class: "grid", d: [0, top / 2, top].map((y) => `M0,${y}H${slots.length}`).join("") }),
    Object.keys(USES).map(layer),
    cursor);
  const ticks = [...new Set([0, 1, 2, 3].map((quarter) => Math.floor((quarter * slots.length) / 4)))].map((slot) => {
    const tick = h("span", {}, slotStart(terms, slot));
    tick.style.left = `${(100 * slot) / slots.length}%`;
    return tick;
  });
  // So that the slider's knob stands under the middle of its bar.
  slider.style.setProperty("--half-slot", `${50 / slots.length}%`);
  return {
    element: h("div.chart", {},
      h("div.heights", { "aria-hidden": "true" }, [top, top / 2, 0].map((value) => h("span", {}, count(value)))),
      plot,
      h("div.ticks", { "aria-hidden": "true" }, ticks),
      h("div.slide", {}, slider)),
    point: (slot) => cursor.setAttribute("x", slot),
  };
}
