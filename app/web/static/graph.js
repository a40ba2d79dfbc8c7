// One federation as a graph. MSPs stand round two columns in depth-first order, in which a plan,
// being a forest, has no arrows that cross.

import { svg } from "./dom.js";
import { count } from "./format.js";

export const MOST_NODES = 12;
const [WIDTH, BOX_WIDTH, BOX_HEIGHT, ROW] = [330, 112, 36, 72];

/** Who to draw, in order: everyone, or in a large federation those nearest to `chosen`. */
function arrange(members, flows, chosen) {
  const near = new Map(members.map((id) => [id, []]));
  for (const { from, to } of flows.toSorted((a, b) => b.units - a.units)) {
    near.get(from).push(to);
    near.get(to).push(from);
  }
  const busiest = members.reduce((a, b) => (near.get(b).length > near.get(a).length ? b : a));
  const start = chosen ?? busiest;
  const reached = new Set([start]);
  for (const id of reached) for (const other of near.get(id)) reached.add(other);
  const shown = new Set([...new Set([...reached, ...members])].slice(0, MOST_NODES));
  const order = new Set();
  function visit(id) {
    if (order.has(id) || !shown.has(id)) return;
    order.add(id);
    near.get(id).forEach(visit);
  }
  shown.forEach(visit);
  return [...order];
}

function places(order) {
  const rows = Math.ceil(order.length / 2);
  // Places run from the top left, down the right and back up the left. The first MSP has the most
  // arrows, so it starts half way down the left, where they can fan out.
  const turn = order.length - Math.floor((rows - 1) / 2);
  return new Map(order.map((id, nth) => {
    const at = (nth + turn) % order.length;
    const right = at > 0 && at <= order.length - rows;
    const row = right ? at - 1 : (order.length - at) % order.length;
    const x = right ? WIDTH - BOX_WIDTH / 2 - 2 : BOX_WIDTH / 2 + 2;
    return [id, { x, y: BOX_HEIGHT / 2 + 2 + row * ROW, inward: right ? -1 : 1 }];
  }));
}

/** Start, control point and end of the curve between two boxes. */
function route(a, b) {
  const down = Math.sign(b.y - a.y);
  if (a.x === b.x && Math.abs(b.y - a.y) === ROW) {
    return [[a.x, a.y + (down * BOX_HEIGHT) / 2], [a.x, (a.y + b.y) / 2], [a.x, b.y - (down * BOX_HEIGHT) / 2]];
  }
  // Arrows that share a box leave it at different heights, the steepest outermost.
  const lean = down * Math.min(15, 7 + (3 * Math.abs(b.y - a.y)) / ROW);
  const [x1, x2] = [a, b].map((box) => box.x + (box.inward * BOX_WIDTH) / 2);
  const bow = a.x === b.x ? a.inward * Math.min(90, Math.abs(b.y - a.y) / 3.5) : 0;
  return [[x1, a.y + lean], [(x1 + x2) / 2 + bow, (a.y + b.y) / 2], [x2, b.y - lean]];
}

/** The units are written at the share `along` of the way. */
function arrow(flow, [start, bend, end], heaviest, along) {
  const width = 1.2 + (5.5 * flow.units) / heaviest;
  const [length, half] = [7 + width, 3.5 + 0.7 * width];
  const angle = Math.atan2(end[1] - bend[1], end[0] - bend[0]);
  const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
  const base = [end[0] - dx * length, end[1] - dy * length];
  const head = [end, [base[0] - dy * half, base[1] + dx * half], [base[0] + dy * half, base[1] - dx * half]];
  const upright = start[0] === bend[0] && bend[0] === end[0];
  const t = upright ? 0.5 : along;
  const [x, y] = [0, 1].map((axis) => (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * bend[axis] + t ** 2 * end[axis]);
  const label = upright
    ? { x: x + half + 3, y: y + 4, "text-anchor": "start" }
    : { x, y: start[1] === end[1] ? y - width / 2 - 4 : y + 4 };
  return {
    line: svg("g", { class: "flow" },
      svg("title", {}, `${flow.from} serves ${count(flow.units)} units to the users of ${flow.to}`),
      svg("path", { d: `M${start} Q${bend} ${base}`, "stroke-width": width }),
      svg("polygon", { points: head.join(" ") })),
    label: svg("text", { class: "units", ...label }, count(flow.units)),
  };
}

function box(id, { x, y }, local, chosen) {
  const letters = [...id];
  // Ids often differ only at the end.
  const name = letters.length > 15 ? `${letters.slice(0, 8).join("")}…${letters.slice(-5).join("")}` : id;
  const squeeze = [...name].length > 13 ? { textLength: BOX_WIDTH - 10, lengthAdjust: "spacingAndGlyphs" } : {};
  return svg("g", { class: id === chosen ? "chosen" : null },
    svg("title", {}, id),
    svg("rect", { x: x - BOX_WIDTH / 2, y: y - BOX_HEIGHT / 2, width: BOX_WIDTH, height: BOX_HEIGHT, rx: 7 }),
    svg("text", { class: "name", x, y: y + (local ? -2 : 4), ...squeeze }, name),
    local && svg("text", { class: "local", x, y: y + 12 }, `${count(local)} own`));
}

/** `heaviest` is the flow that gets the widest arrow, so that graphs on a page can be compared. */
export function graph({ members, plan }, heaviest, chosen) {
  const trades = plan.filter(({ from, to }) => from !== to);
  const local = new Map(plan.filter(({ from, to }) => from === to).map(({ from, units }) => [from, units]));
  const at = places(arrange(members, trades, chosen));
  const drawn = trades.filter(({ from, to }) => at.has(from) && at.has(to));
  // Labels keep away from the end where more arrows meet.
  const crowd = (id) => Math.max(3, drawn.filter(({ from, to }) => id === from || id === to).length);
  const along = ({ from, to }) => 0.5 + 0.2 * Math.sign(crowd(from) - crowd(to));
  const arrows = drawn.map((flow) => arrow(flow, route(at.get(flow.from), at.get(flow.to)), heaviest, along(flow)));
  const height = (Math.ceil(at.size / 2) - 1) * ROW + BOX_HEIGHT + 4;
  const said = drawn.map(({ from, to, units }) => `${from} serves ${count(units)} units to ${to}`).join("; ");
  return svg("svg", { class: "graph", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": said || "No units are traded" },
    arrows.map(({ line }) => line),
    [...at].map(([id, place]) => box(id, place, local.get(id), chosen)),
    arrows.map(({ label }) => label));
}

export function heaviestTrade(federations) {
  return federations.flatMap(({ plan }) => plan).reduce((most, f) => (f.from === f.to ? most : Math.max(most, f.units)), 1);
}
