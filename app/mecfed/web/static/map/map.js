// A map of sites and of one slot's flows, which can be moved and zoomed by pointer or keyboard.

import { announce, h, put, svg } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { bounds, drawLand, kilometresAt, loadOutline, project } from "./land.js";
import { marks, placeTitle } from "./marks.js";
import { gather, tally } from "./places.js";

// Pixels between places, and for the width of the world: from all of it down to a few streets.
const [GAP, LEAST_SCALE, MOST_SCALE, CLOSEST_FIT] = [26, 200, 2e7, 6e5];
const ARROW_KEYS = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

function scaleBar(element, view) {
  const perPixel = kilometresAt(view.y) / view.scale;
  const power = 10 ** Math.floor(Math.log10(90 * perPixel));
  const length = power * [5, 2, 1].find((step) => step * power <= 90 * perPixel);
  put(element, `${count(length)} km`).style.width = `${length / perPixel}px`;
}

/** `onchoose` gets the place that was picked, or nothing, whenever that place is drawn anew. */
export function siteMap(located, onchoose, signal) {
  const sites = located.map((site) => ({ ...site, ...project(site.location) }));
  const [canvas, layer, ruler, note] = [h("canvas"), svg("svg", { "aria-hidden": "true" }), h("span.ruler"), h("p.legend")];
  const view = { width: 0, height: 0 };
  let [framed, places] = [sites, []];
  let outline, slot, chosen, tallied, gatheredAt, moved, waiting, grip;

  function drawMarks() {
    if (!slot || !view.width) return;
    if (gatheredAt !== view.scale) [places, gatheredAt, tallied] = [gather(sites, GAP / view.scale), view.scale, null];
    if (!tallied) {
      tallied = tally(places, slot.plan, slot.counts);
      onchoose(places.find((place) => place.sites.includes(chosen)));
    }
    const { elements, omitted } = marks(places, tallied.arrows, view, { gap: GAP, fullness: slot.fullness, chosen });
    put(layer, elements);
    put(note,
      omitted > 0 && `Zoom in to see ${plural(omitted, "smaller flow")}. `,
      tallied.unplaced > 0 && `Not drawn: ${plural(tallied.unplaced, "unit")} from or to sites whose location is not given or not shared.`);
  }

  function draw() {
    if (waiting) return;
    waiting = requestAnimationFrame(() => {
      waiting = 0;
      if (!view.width) return;
      if (outline) drawLand(canvas, outline, view);
      scaleBar(ruler, view);
      drawMarks();
    });
  }

  /** Some sites fill the map, but for a margin that is a part of its size. */
  function fit(some = framed, margin = 0) {
    const { left, right, top, bottom } = bounds(some);
    const scale = (1 - margin) * Math.min((view.width - 80) / (right - left), (view.height - 60) / (bottom - top));
    Object.assign(view, { x: (left + right) / 2, y: (top + bottom) / 2, scale: clamp(scale || 0, LEAST_SCALE, CLOSEST_FIT) });
    moved = some !== framed;
    draw();
  }

  function pan(right, down) {
    Object.assign(view, { x: clamp(view.x + right / view.scale, -0.5, 0.5), y: clamp(view.y + down / view.scale, -0.5, 0.5) });
    moved = true;
    draw();
  }

  /** The point under the pointer stays where it is. */
  function zoom(factor, pointer) {
    const box = stage.getBoundingClientRect();
    const [right, down] = pointer ? [pointer.clientX - box.x - view.width / 2, pointer.clientY - box.y - view.height / 2] : [0, 0];
    const before = view.scale;
    view.scale = clamp(before * factor, LEAST_SCALE, MOST_SCALE);
    pan(right * (view.scale / before - 1), down * (view.scale / before - 1));
  }

  function choose(place) {
    [chosen, tallied] = [place?.sites[0], null];
    drawMarks();
    if (place) announce(`${placeTitle(place)} is listed after the map.`);
  }

  const offMiddle = ({ x, y }) => Math.hypot(x - view.x, y - view.y);
  const nearestToMiddle = () => places.filter(({ isShown }) => isShown).sort((a, b) => offMiddle(a) - offMiddle(b))[0];

  /** With no pointer to say where, go to the chosen place, or to a busy one near the middle. The middle itself may be empty. */
  function zoomIn() {
    const seen = places.filter(({ isShown, x, y }) => isShown && Math.abs(x - view.x) * view.scale < view.width / 2 && Math.abs(y - view.y) * view.scale < view.height / 2);
    const pull = (place) => (place.sites.includes(chosen) ? Infinity : (place.use.demand + 1) / (offMiddle(place) * view.scale + GAP));
    const { x, y } = seen.sort((a, b) => pull(b) - pull(a))[0] ?? nearestToMiddle() ?? view;
    Object.assign(view, { x, y });
    zoom(2);
  }

  const KEYS = { "+": zoomIn, "=": zoomIn, "-": () => zoom(0.5), 0: () => fit(), Enter: () => choose(nearestToMiddle()), Escape: () => choose() };
  const stage = h("div.stage", {
    id: "map",
    tabindex: "0",
    role: "application",
    "aria-label": `Map of ${plural(sites.length, "site")}. Arrow keys move it, plus and minus zoom, and Enter lists the place in the middle.`,
    onkeydown(event) {
      const act = event.key in ARROW_KEYS ? () => pan(...ARROW_KEYS[event.key]) : KEYS[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
    },
    // A plain wheel scrolls the page; a pinch on a touchpad comes with the control key.
    onwheel(event) {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoom(2 ** clamp(-event.deltaY / 100, -1, 1), event);
    },
    ondblclick: (event) => zoom(2, event),
    onpointerdown(event) {
      grip = { x: event.clientX, y: event.clientY, way: 0, place: places[event.target.closest(".place")?.dataset.place] };
      stage.setPointerCapture(event.pointerId);
    },
    onpointermove({ clientX: x, clientY: y }) {
      if (!grip) return;
      pan(grip.x - x, grip.y - y);
      Object.assign(grip, { x, y, way: grip.way + Math.hypot(grip.x - x, grip.y - y) });
    },
    onpointerup: () => grip?.way < 5 && choose(grip.place),
    onlostpointercapture: () => (grip = null),
  }, canvas, layer);

  const sizes = new ResizeObserver(() => {
    Object.assign(view, { width: stage.clientWidth, height: stage.clientHeight });
    if (moved) draw();
    else fit();
  });
  sizes.observe(stage);
  signal.addEventListener("abort", () => sizes.disconnect());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw, { signal });
  loadOutline().then((loaded) => {
    outline = loaded;
    draw();
  });

  const control = (text, label, onclick) => h("button", { type: "button", "aria-label": label, title: label, onclick }, text);
  return {
    note,
    element: h("div.map", {},
      stage,
      h("div.zoom", {}, control("+", "Zoom in", zoomIn), control("−", "Zoom out", () => zoom(0.5)), control("⌂", "Show all sites", () => fit())),
      ruler,
      h("small.credit", {}, "Outline: Natural Earth, public domain")),
    /** Draws a slot's plan, with the demand of the sites that `counts`. */
    show(plan, counts, fullness) {
      [slot, tallied] = [{ plan, counts, fullness }, null];
      drawMarks();
    },
    /** Moves close to the two ends of a flow. */
    visit({ from, to }) {
      const ends = sites.filter(({ address }) => address === from || address === to);
      if (ends.length) fit(ends, 0.5);
      stage.scrollIntoView({ block: "nearest" });
    },
    /** Moves to the sites whose addresses are wanted, if there are any. */
    frame(isWanted) {
      const wanted = sites.filter(({ address }) => isWanted(address));
      framed = wanted.length ? wanted : sites;
      fit();
    },
  };
}
