// The public API, and the key for it. The key lasts as long as the browser's tab.

const STORED = "mecfed-key";

export const session = {
  get key() {
    return sessionStorage.getItem(STORED);
  },
  set key(value) {
    if (value) sessionStorage.setItem(STORED, value);
    else sessionStorage.removeItem(STORED);
  },
};

export class Problem extends Error {
  constructor(message, status, faults = []) {
    super(message[0].toUpperCase() + message.slice(1).replace(/\.?$/, "."));
    Object.assign(this, { status, faults });
  }
}

/** A number with more digits than a double holds is kept as its text. */
export function parse(text) {
  if (!/[\d.]{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text, (_, value, context) =>
    typeof value === "number" && context?.source.length > 15 ? context.source : value);
}

export async function request(method, path, { json, headers, ...more } = {}) {
  let reply;
  try {
    reply = await fetch(path, {
      method,
      body: json && JSON.stringify(json),
      headers: { Authorization: `Bearer ${session.key}`, ...headers },
      ...more,
    });
  } catch {
    throw new Problem("the broker cannot be reached.", 0);
  }
  if (reply.ok || reply.status === 304) return reply;
  const problem = await reply.json().catch(() => ({}));
  throw new Problem(problem.detail ?? `the broker answered ${reply.status}.`, reply.status, problem.errors);
}

export async function call(method, path, options) {
  return parse(await (await request(method, path, options)).text());
}

export const get = (path) => call("GET", path);

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** A link cannot carry the key, so fetch the file and hand it to the browser. */
export async function download(path) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await (await request("GET", path)).blob());
  link.download = path.split("/").pop();
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
