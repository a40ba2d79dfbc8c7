// A run's period: the map, the chart of demand and the schedule, with one slider for all.

import { get, path, query } from "../lib/api.js";
import { demandChart } from "../lib/charts.js";
import { button, failure, h, put, soft } from "../lib/dom.js";
import { count, listed, portion, slotName } from "../lib/format.js";
import { searchable, table } from "../lib/lists.js";
import { matching, mspOf, same } from "../lib/words.js";
import { swatch } from "../result/parts.js";
import { siteMap } from "./map.js";
import { USES, placeTitle } from "./marks.js";
import { kindOf } from "./places.js";

const KEPT_SLOTS = 48;

// Kept here, so that it outlasts a new publication and a change of page.
let [chosenSlot, isScheduleOpen] = [null, false];

const useTable = (use) =>
  h("table.use", { "aria-label": "Demand in this slot" },
    h("tbody", {},
      h("tr", {}, h("th", { scope: "row" }, "Demand"), h("td.number", {}, count(use.demand)), h("td.number.soft", {}, "units")),
      Object.entries(USES).map(([kind, name]) => h("tr", {},
        h("th", { scope: "row" }, swatch(kind), name),
        h("td.number", {}, count(use[kind])),
        h("td.number.soft", {}, use.demand > 0 && portion(use[kind], use.demand))))));

const largestFirst = (lines) => lines.toSorted((a, b) => b.units - a.units);

const siteFlowTable = (label, flows, step, visit) =>
  table(label, [
    ["Provider", ({ from }) => from],
    ["Serves the users of", ({ from, to }) => (to === from ? "itself" : to)],
    ["Units", (flow) => (visit ? button(count(flow.units), () => visit(flow), ".plain") : count(flow.units)), ".number"],
  ], flows, step);

function placeDetails(place, { flows }, visit) {
  if (!place) {
    const largest = largestFirst(flows.filter((flow) => kindOf(flow) === "served_by_partners")).slice(0, 3);
    return [
      largest.length > 0 && [h("h3", {}, "Largest flows between MSPs"), siteFlowTable("Largest flows", largest, 3, visit)],
      h("p.legend", {}, largest.length > 0 && "Press a number to go to its flow. ", "Pick a circle to see its sites and flows."),
    ];
  }
  const here = new Set(place.sites.map(({ address }) => address));
  const moving = flows.filter(({ from, to }) => from !== to && (here.has(from) || here.has(to)));
  return [
    h("h3", {}, placeTitle(place)),
    here.size > 1 && h("p.legend", {}, listed([...here], 5)),
    place.use.demand > 0 && h("p.legend.row", {}, Object.keys(USES).map((kind) => h("span", { title: USES[kind] }, swatch(kind), count(place.use[kind])))),
    moving.length ? siteFlowTable("Flows of this place", largestFirst(moving), 4) : soft("No units come or go in this slot."),
  ];
}

function scheduleTables({ flows, unserved }) {
  const [moving, staying] = [true, false].map((moves) => largestFirst(flows.filter(({ from, to }) => (from !== to) === moves)));
  return [
    h("div.stack", {}, h("h3", {}, "Who serves whom in this slot"), flows.length
      ? searchable("Find a site", [...moving, ...staying], ({ from, to }) => [from, to], (some) => siteFlowTable("Flows between sites", some, 15))
      : soft("No units are served.")),
    h("div.stack", {}, h("h3", {}, "Unserved demand"), unserved.length
      ? table("Unserved demand", [["Site", ({ site }) => site], ["Units", ({ units }) => count(units), ".number"]], largestFirst(unserved), 15)
      : soft("None.")),
  ];
}

/** `narrow` keeps the lines of matching sites. */
export async function dayView({ signal }, run) {
  const { terms } = run;
  const slotPath = (slot) => query(path`runs/${run.id}/schedule`, { slot });
  const [{ slots }, first] = await Promise.all([get(path`runs/${run.id}/totals`), get(slotPath(chosenSlot < terms.slots ? chosenSlot : null))]);
  const peak = Math.max(1, ...slots.map(({ demand }) => demand));
  const plans = new Map([[first.slot, first]]);
  const [title, figures, details, lines, outcome] = [h("h3"), h("div"), h("div.stack.details"), h("div.columns"), h("div.stack")];
  const slider = h("input", { type: "range", id: "slot", "aria-label": "Slot", min: 0, max: terms.slots - 1, value: first.slot, oninput: () => pick(slider.valueAsNumber) });
  const chart = terms.slots > 1 ? demandChart(slots, Object.keys(USES), terms, slider, pick) : null;
  const map = run.located.length > 0 && siteMap(run.located, (place) => put(details, placeDetails(place, shown, map.visit)), signal);
  const siteNames = new Map(run.sites.map(({ address, name }) => [address, name]));
  let [wanted, shown, fetching] = ["", first, false];
  const isWanted = (address) => !wanted || matching(wanted, address, siteNames.get(address), run.name(mspOf(address)));
  // Of a partner's demand an operator knows only the part that it serves.
  const counts = (address) => isWanted(address) && (!run.own || same(mspOf(address), run.own));

  function draw({ slot, flows, unserved }) {
    shown = { slot, flows: flows.filter(({ from, to }) => isWanted(from) || isWanted(to)), unserved: unserved.filter(({ site }) => isWanted(site)) };
    if (map) map.show(shown, counts, slots[slot].demand / peak);
    put(lines, isScheduleOpen && scheduleTables(shown));
    element.ariaBusy = "false";
  }

  /** One request at a time, and the next is for where the slider is by then. */
  async function catchUp() {
    if (fetching) return;
    fetching = true;
    put(outcome);
    try {
      let slot;
      do {
        slot = slider.valueAsNumber;
        if (!plans.has(slot)) plans.set(slot, await get(slotPath(slot), signal));
        draw(plans.get(slot));
        if (plans.size > KEPT_SLOTS) plans.delete([...plans.keys()].find((kept) => kept !== slot));
      } while (slot !== slider.valueAsNumber);
    } catch (error) {
      put(outcome, failure(error, catchUp));
    }
    fetching = false;
  }

  function point(slot) {
    slider.value = slot;
    slider.ariaValueText = `${slotName(terms, slot)}: ${count(slots[slot].demand)} units of demand, ${count(slots[slot].unserved)} unserved`;
    if (chart) chart.point(slot);
    put(title, chart && slotName(terms, slot));
    put(figures, useTable(slots[slot]));
    element.ariaBusy = "true";
    catchUp();
  }

  function pick(slot) {
    chosenSlot = slot;
    point(slot);
  }

  function ontoggle({ target }) {
    isScheduleOpen = target.open;
    put(lines, isScheduleOpen && scheduleTables(shown));
  }

  const key = (kind, text) => h("span", {}, h(`span.line.${kind}`), text);
  const element = h(map ? "section.card.day.mapped" : "section.card.day", { "aria-label": "Sites and slots" },
    map && h("div.stack", {},
      map.element,
      h("p.legend.row", {}, key("served_by_partners", "Units for another MSP"), key("served_locally", "Units for an MSP’s own sites"), h("span", {}, "A circle is the demand of nearby sites, and a loop the trade among them.")),
      map.note),
    h("div.stack.side", {},
      h("h2", {}, run.own ? "Your users’ demand" : "The market’s demand", chart && ", slot by slot"),
      chart?.element,
      h("div.stack.readout", {}, title, figures),
      outcome,
      map && details),
    h("details.schedule", { ontoggle, open: isScheduleOpen }, h("summary", { id: "schedule" }, "Schedule"), lines));
  point(first.slot);
  function narrow(text) {
    if (text === wanted) return;
    wanted = text;
    if (map) map.frame(isWanted);
    catchUp();
  }
  return { element, narrow, hasPicture: Boolean(map || chart) };
}
