// Sites that would overlap on the screen are drawn as one place.

import { folded, mspOf } from "../lib/words.js";

const MOST_NAMES = 12;

function middle(sites, axis) {
  return sites.reduce((total, site) => total + site[axis], 0) / sites.length;
}

/** Places at least `gap` apart, each with its sites and name. They depend on the zoom alone, so they hold
 * still while the map is dragged or the slot changes. */
export function gather(sites, gap) {
  const cell = ({ x, y }, size, right = 0, down = 0) => `${Math.floor(x / size) + right} ${Math.floor(y / size) + down}`;
  const crowds = new Map();
  for (const site of sites) append(crowds, cell(site, gap / 3), site);
  const grid = new Map();
  // The most crowded spots come first, so that a town is drawn where the town is.
  for (const crowd of [...crowds.values()].sort((a, b) => b.length - a.length)) {
    const spot = { x: middle(crowd, "x"), y: middle(crowd, "y"), sites: crowd };
    const distance = (place) => Math.hypot(place.x - spot.x, place.y - spot.y);
    const around = [-1, 0, 1].flatMap((right) => [-1, 0, 1].flatMap((down) => grid.get(cell(spot, gap, right, down)) ?? []));
    const [nearest] = around.filter((place) => distance(place) < gap).sort((a, b) => distance(a) - distance(b));
    if (nearest) nearest.sites = nearest.sites.concat(crowd);
    else append(grid, cell(spot, gap), spot);
  }
  return [...grid.values()].flat().map((place) => ({ ...place, name: nameOf(place.sites) }));
}

function append(lists, key, item) {
  if (lists.has(key)) lists.get(key).push(item);
  else lists.set(key, [item]);
}

export const kindOf = ({ from, to }) => (mspOf(from) === mspOf(to) ? "served_locally" : "served_by_partners");

/** What happens in one slot: each place's `use` of the demand that `counts`, and the flows between
 * places, summed by their ends and kind. Trade within a place is a flow to itself.
 * `unplaced` units have an end with no known location.
 * A place `isShown` if it has a site that counts, or an end of a flow. */
export function tally(places, { flows, unserved }, counts) {
  const placeOf = new Map();
  for (const [number, place] of places.entries()) {
    const isShown = place.sites.some(({ address }) => counts(address));
    Object.assign(place, { number, isShown, use: { demand: 0, served_locally: 0, served_by_partners: 0, unserved: 0 } });
    for (const { address } of place.sites) placeOf.set(address, place);
  }
  function add(address, kind, units) {
    const use = counts(address) && placeOf.get(address)?.use;
    if (use) Object.assign(use, { demand: use.demand + units, [kind]: use[kind] + units });
  }
  const arrows = new Map();
  let unplaced = 0;
  for (const flow of flows) {
    const [from, to, kind] = [placeOf.get(flow.from), placeOf.get(flow.to), kindOf(flow)];
    add(flow.to, kind, flow.units);
    for (const end of [from, to]) if (end) end.isShown = true;
    if (!from || !to) unplaced += flow.units;
    if (!from || !to || (from === to && kind === "served_locally")) continue;
    const key = `${from.number} ${to.number} ${kind}`;
    arrows.set(key, { from, to, kind, units: (arrows.get(key)?.units ?? 0) + flow.units });
  }
  for (const { site, units } of unserved) add(site, "unserved", units);
  return { arrows: [...arrows.values()], unplaced };
}

/** The name that the names of most of its sites begin with, as "Paris" for "Paris GPU" too, and how
 * many others there are. */
function nameOf(sites) {
  const names = sites.map(({ address, name }) => name ?? address.split("/").at(-1));
  const keys = names.map(folded);
  const unlike = (stem) => keys.filter((key) => !key.startsWith(stem) || /[\p{L}\p{N}]/u.test(key[stem.length] ?? "")).length;
  const stems = [...new Set(names)].slice(0, MOST_NAMES).sort().map((stem) => [stem, unlike(folded(stem))]);
  const [[stem, others]] = stems.sort((a, b) => a[1] - b[1]);
  return others ? `${stem} +${others}` : stem;
}
