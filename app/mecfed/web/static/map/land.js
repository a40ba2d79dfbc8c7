// The base map: Natural Earth's outline on a canvas, in Mercator's projection of width 1.

const MOST_LATITUDE = 85;

export function project({ lat, lon }) {
  const angle = (Math.max(-MOST_LATITUDE, Math.min(MOST_LATITUDE, lat)) * Math.PI) / 180;
  return { x: lon / 360, y: -Math.asinh(Math.tan(angle)) / (2 * Math.PI) };
}

/** How many kilometres the projection's whole width stands for, at a height in it. */
export const kilometresAt = (y) => 40_030 / Math.cosh(2 * Math.PI * y);

export function bounds(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
  }
  return box;
}

function decoded(steps) {
  const points = [];
  for (let at = 0, lon = 0, lat = 0; at < steps.length; at += 2) {
    lon += steps[at];
    lat += steps[at + 1];
    points.push(project({ lon: lon / 100, lat: lat / 100 }));
  }
  return { points, ...bounds(points) };
}

let loading;

/** Null if it cannot be fetched: sites and flows do without it. */
export function loadOutline() {
  loading ??= fetch(new URL("outline.json", import.meta.url))
    .then((reply) => reply.json())
    .then(({ land, borders }) => ({ land: land.map(decoded), borders: borders.map(decoded) }))
    .catch(() => (loading = null));
  return loading;
}

function trace(pen, lines, { x, y, scale, width, height }) {
  const [across, down] = [width / 2 / scale, height / 2 / scale];
  pen.beginPath();
  // The world repeats to either side.
  for (const middle of [x - 1, x, x + 1]) {
    for (const { points, left, right, top, bottom } of lines) {
      if (left > middle + across || right < middle - across || top > y + down || bottom < y - down) continue;
      points.forEach((point, at) => {
        pen[at ? "lineTo" : "moveTo"]((point.x - middle + across) * scale, (point.y - y + down) * scale);
      });
    }
  }
}

/** A view has its middle at x and y, and `scale` pixels for the width of the world. */
export function drawLand(canvas, outline, view) {
  Object.assign(canvas, { width: view.width * devicePixelRatio, height: view.height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  // The outline is good to a few kilometres, so it fades where that would put streets in the sea.
  const kilometresAPixel = kilometresAt(view.y) / view.scale;
  const globalAlpha = Math.max(0.3, Math.min(1, kilometresAPixel / 0.15));
  const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
  Object.assign(pen, { globalAlpha, fillStyle: colour("land"), strokeStyle: colour("shore"), lineJoin: "round", lineWidth: 0.8 });
  trace(pen, outline.land, view);
  pen.fill("evenodd");
  pen.stroke();
  pen.strokeStyle = colour("border");
  trace(pen, outline.borders, view);
  pen.stroke();
}
