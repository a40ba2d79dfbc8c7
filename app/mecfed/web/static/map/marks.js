// The marks on the map: a pie for each place, an arrow for each flow, and names where they fit.

import { svg } from "../lib/dom.js";
import { count, plural, total } from "../lib/format.js";

export const USES = { served_locally: "Served locally", served_by_partners: "Served by partners", unserved: "Unserved" };
const [MOST_ARROWS, MOST_LOOPS, MOST_NAMED, ALWAYS_NAMED] = [150, 20, 80, 8];

export const placeTitle = (place) =>
  place.sites.length === 1 ? place.sites[0].address : `${place.name}, ${plural(place.sites.length, "site")}`;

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

/** An arrow bends to one side of its way, so that two opposite flows do not cover each other.
 * A short one bends further, or the circles would hide it. */
function bendOf({ from, to, kind }) {
  const [across, down] = [to.left - from.left, to.top - from.top];
  const bow = (kind === "served_locally" ? 0.1 : 0.24) * Math.max(1, (60 / Math.hypot(across, down)) ** 2);
  return [from.left + across / 2 - bow * down, from.top + down / 2 + bow * across];
}

function pointsOn(flow) {
  if (flow.from === flow.to) return [-6, 0, 6].map((across) => [flow.to.left + across, flow.to.top - flow.to.radius - 8]);
  const [[x, y], { from, to }] = [bendOf(flow), flow];
  const between = (t, start, bend, end) => (1 - t) ** 2 * start + 2 * t * (1 - t) * bend + t ** 2 * end;
  return Array.from({ length: 15 }, (_, step) => [between((step + 1) / 16, from.left, x, to.left), between((step + 1) / 16, from.top, y, to.top)]);
}

/** The line, and the base and tip of a head of the given length. Trade within a place is a loop on top of it. */
function course(flow, head) {
  const { from, to } = flow;
  if (from === to) {
    const at = (across, up) => [to.left + across, to.top - 0.7 * to.radius - up];
    const base = at(3 + 0.9 * head, head);
    return [`M${at(-5, 0)} C${at(-12 - head, 12 + 1.6 * head)} ${at(10 + 1.6 * head, 12 + 1.8 * head)} ${base}`, base, at(3 + 0.4 * head, 0)];
  }
  const bend = bendOf(flow);
  const towardsBend = ({ left, top }, distance) => {
    const length = Math.hypot(bend[0] - left, bend[1] - top);
    return [left + ((bend[0] - left) * distance) / length, top + ((bend[1] - top) * distance) / length];
  };
  const base = towardsBend(to, to.radius + head);
  return [`M${towardsBend(from, from.radius)} Q${bend} ${base}`, base, towardsBend(to, to.radius)];
}

function arrow(flow, width) {
  const [{ from, to, kind, units }, [line, base, tip]] = [flow, course(flow, 4 + 1.3 * width)];
  const side = [0.55 * (base[1] - tip[1]), 0.55 * (tip[0] - base[0])];
  return svg("g", { class: `arrow ${kind}` },
    svg("title", {}, `${from === to ? "Between MSPs at" : `${placeTitle(from)} →`} ${placeTitle(to)}: ${plural(units, "unit")}`),
    svg("path", { d: line, "stroke-width": width }),
    svg("polygon", { points: [tip, [base[0] + side[0], base[1] + side[1]], [base[0] - side[0], base[1] - side[1]]].join(" ") }));
}

/** Each name takes the free side of its place where it covers the least of any arrow. The largest
 * places come first, and are named even where that covers a circle. */
function names(places, flows, { width, height }) {
  const points = flows.flatMap(pointsOn);
  const covered = (box) => points.filter(([x, y]) => x > box[0] && y > box[1] - 6 && x < box[2] && y < box[3] + 6).length;
  const circles = places.map(({ left, top, radius }) => [left - radius, top - radius, left + radius, top + radius]);
  const zoomButtons = [width - 42, 0, width, 112];
  const taken = [zoomButtons];
  const overlap = (a, boxes) => total(boxes, (b) => Math.max(0, Math.min(a[2], b[2]) - Math.max(a[0], b[0])) * Math.max(0, Math.min(a[3], b[3]) - Math.max(a[1], b[1])));
  const isFree = (box) => box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height && !overlap(box, taken);
  return places.slice(0, places.length > MOST_NAMED ? ALWAYS_NAMED : undefined).map((place, rank) => {
    const name = place.name.length > 28 ? `${place.name.slice(0, 20)}…${place.name.slice(-7)}` : place.name;
    const [wide, out] = [6.8 * name.length, place.radius + 3];
    const sides = [[out, -7], [-out - wide, -7], [-wide / 2, out], [-wide / 2, -out - 14]];
    const corners = [0.7 * out, -0.7 * out - wide].flatMap((x) => [[x, 0.7 * out], [x, -0.7 * out - 14]]);
    const boxes = [...sides, ...corners].map(([x, y]) => [place.left + x, place.top + y, place.left + x + wide, place.top + y + 14]);
    const [box] = boxes.filter(isFree).sort((a, b) => overlap(a, circles) - overlap(b, circles) || covered(a) - covered(b));
    if (!box || (rank >= ALWAYS_NAMED && overlap(box, circles))) return null;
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
  const loops = new Set(flows.filter(({ from, to }) => from === to).slice(0, MOST_LOOPS));
  const drawn = flows.filter((flow) => flow.from !== flow.to || loops.has(flow)).slice(0, MOST_ARROWS);
  const width = ({ units }) => 0.8 + (seen.length > MOST_NAMED ? 2.5 : 4.5) * Math.sqrt(units / flows[0].units);
  return {
    omitted: flows.length - drawn.length,
    elements: [
      seen.map((place) => pie(place, place.sites.includes(chosen))),
      drawn.map((flow) => arrow(flow, width(flow))),
      names(seen, drawn.slice(0, MOST_NAMED), view),
    ],
  };
}
