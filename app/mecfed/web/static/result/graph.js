// One federation as a graph. MSPs stand round two columns in depth-first order, in which the plan
// of a flat market, being a forest, has no arrows that cross.

import { h, svg } from "../lib/dom.js";
import { count } from "../lib/format.js";

const [MOST_NODES, MOST_ARROWS] = [12, 14];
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

/** Start, control point and end of the curve between two boxes. Where units go `bothWays`, each
 * arrow keeps to its own side.
 * @returns {[number[], number[], number[]]} */
function route(a, b, bothWays) {
  const down = Math.sign(b.y - a.y);
  if (a.x === b.x && Math.abs(b.y - a.y) === ROW) {
    const x = bothWays ? a.x - 14 + 28 * down : a.x;
    return [[x, a.y + (down * BOX_HEIGHT) / 2], [x, (a.y + b.y) / 2], [x, b.y - (down * BOX_HEIGHT) / 2]];
  }
  const side = bothWays ? (a.x === b.x ? down : a.inward) : 0;
  // Arrows that share a box leave it at different heights, the steepest outermost.
  const lean = down * Math.min(15, 7 + (3 * Math.abs(b.y - a.y)) / ROW) * (side ? 0.6 : 1);
  const [x1, x2] = [a, b].map((box) => box.x + (box.inward * BOX_WIDTH) / 2);
  const bow = a.x === b.x ? a.inward * (Math.min(90, Math.abs(b.y - a.y) / 3.5) + 18 * side) : 0;
  const drop = side * (down ? 6 : 9);
  return [[x1, a.y + lean + drop], [(x1 + x2) / 2 + bow, (a.y + b.y) / 2 + drop], [x2, b.y - lean + drop]];
}

/** The units are written at the share `along` of the way. */
function arrow(flow, [start, bend, end], heaviest, along, said, bothWays) {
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
    : { x, y: y + 4 - (start[1] === end[1] && !bothWays ? width / 2 + 8 : 0) };
  return {
    line: svg("g", { class: "flow" },
      svg("title", {}, said),
      svg("path", { d: `M${start} Q${bend} ${base}`, "stroke-width": width }),
      svg("polygon", { points: head.join(" ") })),
    label: svg("text", { class: "units", ...label }, count(flow.units)),
  };
}

function box(title, { x, y }, local, isChosen) {
  const letters = [...title];
  // Names often differ only at the end.
  const name = letters.length > 19 ? `${letters.slice(0, 11).join("")}…${letters.slice(-5).join("")}` : title;
  const squeeze = [...name].length > 13 ? { textLength: BOX_WIDTH - 10, lengthAdjust: "spacingAndGlyphs" } : {};
  return svg("g", { class: isChosen ? "chosen" : null },
    svg("title", {}, title),
    svg("rect", { x: x - BOX_WIDTH / 2, y: y - BOX_HEIGHT / 2, width: BOX_WIDTH, height: BOX_HEIGHT, rx: 7 }),
    svg("text", { class: "name", x, y: y + (local ? -2 : 4), ...squeeze }, name),
    local && svg("text", { class: "local", x, y: y + 12 }, `${count(local)} own`));
}

/** `heaviest` is the flow that gets the widest arrow, so that graphs on a page can be compared. */
export function graph({ members, plan }, heaviest, chosen, name) {
  const trades = plan.filter(({ from, to }) => from !== to);
  const local = new Map(plan.filter(({ from, to }) => from === to).map(({ from, units }) => [from, units]));
  const at = places(arrange(members, trades, chosen));
  const drawn = trades.filter(({ from, to }) => at.has(from) && at.has(to)).sort((a, b) => b.units - a.units).slice(0, MOST_ARROWS);
  const bothWays = (flow) => drawn.some(({ from, to }) => from === flow.to && to === flow.from);
  // Labels keep away from the end where more arrows meet.
  const crowd = (id) => Math.max(3, drawn.filter(({ from, to }) => id === from || id === to).length);
  const along = (flow) => (bothWays(flow) ? 0.27 : 0.5 + 0.2 * Math.sign(crowd(flow.from) - crowd(flow.to)));
  const said = ({ from, to, units }) => `${name(from)} serves ${count(units)} units to ${name(to)}`;
  const arrows = drawn.map((flow) => arrow(flow, route(at.get(flow.from), at.get(flow.to), bothWays(flow)), heaviest, along(flow), said(flow), bothWays(flow)));
  const height = (Math.ceil(at.size / 2) - 1) * ROW + BOX_HEIGHT + 4;
  return [
    svg("svg", { class: "graph", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": drawn.map(said).join("; ") || "No units are traded" },
      arrows.map(({ line }) => line),
      [...at].map(([id, place]) => box(name(id), place, local.get(id), id === chosen)),
      arrows.map(({ label }) => label)),
    (at.size < members.length || drawn.length < trades.length) && h("small", {},
      `Drawn: ${at.size} of ${count(members.length)} MSPs, and ${drawn.length} of ${count(trades.length)} flows.`,
      !chosen && at.size < members.length && " Find an MSP to see its neighbours."),
  ];
}

export function heaviestTrade(federations) {
  return federations.flatMap(({ plan }) => plan).reduce((most, f) => (f.from === f.to ? most : Math.max(most, f.units)), 1);
}
