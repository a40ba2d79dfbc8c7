// The marks on the map: a pie for each place, an arrow for each flow, and names where they fit.

import { svg } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";

export const USES = { served_locally: "Served locally", served_by_partners: "Served by partners", unserved: "Unserved" };
const [MOST_ARROWS, MOST_NAMED] = [150, 80];

export const placeTitle = (place) =>
  place.sites.length === 1 ? place.sites[0].address : [place.name, plural(place.sites.length, "site")].filter(Boolean).join(", ");

function pie(place, chosen) {
  const { use, radius, left, top } = place;
  const rim = (share) => [radius * Math.sin(2 * Math.PI * share), -radius * Math.cos(2 * Math.PI * share)];
  let done = 0;
  function slice(kind) {
    const [start, share] = [done, use[kind] / use.demand];
    done += share;
    if (share > 0.999) return svg("circle", { class: kind, r: radius });
    return svg("path", { class: kind, d: `M0,0 L${rim(start)} A${radius},${radius} 0 ${Number(share > 0.5)} 1 ${rim(done)}z` });
  }
  const kinds = Object.keys(USES).filter((kind) => use[kind]);
  return svg("g", { class: chosen ? "place chosen" : "place", transform: `translate(${left},${top})`, "data-place": place.number },
    svg("title", {}, [placeTitle(place), ...kinds.map((kind) => `${USES[kind]}: ${count(use[kind])}`)].join("\n")),
    kinds.map(slice),
    svg("circle", { class: use.demand ? "rim" : "rim idle", r: radius }));
}

/** An arrow bends to one side of its way, so that two opposite flows do not cover each other. */
function bendOf({ from, to, kind }) {
  const [across, down] = [to.left - from.left, to.top - from.top];
  const bow = kind === "served_locally" ? 0.1 : 0.24;
  return [from.left + across / 2 - bow * down, from.top + down / 2 + bow * across];
}

function pointsOn(flow) {
  const [[x, y], { from, to }] = [bendOf(flow), flow];
  const between = (t, start, bend, end) => (1 - t) ** 2 * start + 2 * t * (1 - t) * bend + t ** 2 * end;
  return Array.from({ length: 15 }, (_, step) => [between((step + 1) / 16, from.left, x, to.left), between((step + 1) / 16, from.top, y, to.top)]);
}

function arrow(flow, width) {
  const [{ from, to, kind, units }, bend] = [flow, bendOf(flow)];
  const towardsBend = ({ left, top }, distance) => {
    const length = Math.hypot(bend[0] - left, bend[1] - top);
    return [left + ((bend[0] - left) * distance) / length, top + ((bend[1] - top) * distance) / length];
  };
  const head = 4 + 1.3 * width;
  const [start, base, tip] = [towardsBend(from, from.radius), towardsBend(to, to.radius + head), towardsBend(to, to.radius)];
  const side = [0.55 * (base[1] - tip[1]), 0.55 * (tip[0] - base[0])];
  return svg("g", { class: `arrow ${kind}` },
    svg("title", {}, `${placeTitle(from)} → ${placeTitle(to)}: ${plural(units, "unit")}`),
    svg("path", { d: `M${start} Q${bend} ${base}`, "stroke-width": width }),
    svg("polygon", { points: [tip, [base[0] + side[0], base[1] + side[1]], [base[0] - side[0], base[1] - side[1]]].join(" ") }));
}

/** Each name takes the free side of its place where it covers the least of any arrow. */
function names(places, flows, { width, height }) {
  const points = flows.flatMap(pointsOn);
  const covered = (box) => points.filter(([x, y]) => x > box[0] && y > box[1] - 6 && x < box[2] && y < box[3] + 6).length;
  const taken = places.map(({ left, top, radius }) => [left - radius, top - radius, left + radius, top + radius]);
  const zoomButtons = [width - 42, 0, width, 112];
  taken.push(zoomButtons);
  const isFree = (a) => a[0] > 0 && a[1] > 0 && a[2] < width && a[3] < height && !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
  return places.map((place) => {
    const name = place.name?.slice(0, 28);
    if (!name) return null;
    const [wide, out] = [6.8 * name.length, place.radius + 3];
    const corners = [[out, -7], [-out - wide, -7], [-wide / 2, out], [-wide / 2, -out - 14]];
    const boxes = corners.map(([x, y]) => [place.left + x, place.top + y, place.left + x + wide, place.top + y + 14]);
    const [box] = boxes.filter(isFree).sort((a, b) => covered(a) - covered(b));
    if (!box) return null;
    taken.push(box);
    const [anchor, x] = box[0] > place.left ? ["start", box[0]] : box[2] < place.left ? ["end", box[2]] : ["middle", place.left];
    return svg("text", { x, y: box[1] + 11, "text-anchor": anchor }, name);
  });
}

/** `fullness` is this slot's demand against the period's highest, so that quiet hours look quiet. */
export function marks(places, arrows, view, { gap, fullness, chosen }) {
  const isSeen = ({ left, top }) => left > -gap && top > -gap && left < view.width + gap && top < view.height + gap;
  for (const place of places) {
    Object.assign(place, { left: (place.x - view.x) * view.scale + view.width / 2, top: (place.y - view.y) * view.scale + view.height / 2 });
  }
  const seen = places.filter((place) => place.isShown && isSeen(place)).sort((a, b) => b.use.demand - a.use.demand);
  const reach = 0.62 * gap;
  for (const place of places) {
    const share = Math.min(1, place.use.demand / (seen[0]?.use.demand || 1));
    place.radius = place.use.demand ? 5.5 + (reach - 5.5) * Math.sqrt(fullness * share) : 3.5;
  }
  const flows = arrows.filter(({ from, to }) => isSeen(from) || isSeen(to)).sort((a, b) => b.units - a.units);
  const width = ({ units }) => 0.8 + (seen.length > MOST_NAMED ? 2.5 : 4.5) * Math.sqrt(units / flows[0].units);
  return {
    omitted: Math.max(0, flows.length - MOST_ARROWS),
    elements: [
      seen.map((place) => pie(place, place.sites.includes(chosen))),
      flows.slice(0, MOST_ARROWS).map((flow) => arrow(flow, width(flow))),
      seen.length <= MOST_NAMED && names(seen, flows.slice(0, MOST_NAMED), view),
    ],
  };
}
