// The public API, and the key for it. The key lasts as long as the browser's tab.
// Every path is relative to the page, so the broker may be served under any prefix.

// Two brokers may share a host.
const STORED = `mecfed-key:${location.pathname}`;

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
    super(message[0].toUpperCase() + message.slice(1).replace(/([^.?])$/, "$1."));
    Object.assign(this, { status, faults });
  }

  static at(field, msg) {
    return new Problem(msg, 0, [{ loc: [field], msg }]);
  }
}

/** A number with more digits than a double holds is kept as its text. */
export function parse(text) {
  const kept = (token) => (token[0] !== '"' && token.length > 15 ? `"${token}"` : token);
  try {
    return JSON.parse(/[\d.]{16}/.test(text) ? text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, kept) : text);
  } catch {
    throw new Problem("the answer was not the broker’s. A proxy may be in the way.", 0);
  }
}

/** A tag for templates that escapes what is put in: path`msps/${id}`. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

/** The path with those of the parameters that have a value. */
export function query(start, parameters) {
  const given = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null && value !== ""));
  return given.size ? `${start}${start.includes("?") ? "&" : "?"}${given}` : start;
}

/** @param {RequestInit & {json?: unknown}} [options] */
export async function request(method, url, options = {}) {
  const { json, headers, ...more } = options;
  let reply;
  try {
    reply = await fetch(url, {
      method,
      body: json && JSON.stringify(json),
      headers: { Authorization: `Bearer ${session.key}`, ...headers },
      ...more,
    });
  } catch {
    throw new Problem("the broker cannot be reached.", 0);
  }
  if (reply.ok || reply.status === 304) return reply;
  const problem = await reply.json().catch(() => null);
  throw new Problem(String(problem?.detail || `the broker answered ${reply.status}.`), reply.status, problem?.errors);
}

export async function call(method, url, options) {
  return parse(await (await request(method, url, options)).text());
}

export const get = (url, signal) => call("GET", url, { signal });

/** For a promise's catch: null stands for what is not there. */
export function absent(error) {
  if (error.status === 404) return null;
  throw error;
}

/** A list with the items of all its pages. */
export async function getAll(url) {
  const list = await get(query(url, { limit: 1000 }));
  while (list.next) {
    const { items, next } = await get(query(url, { limit: 1000, cursor: list.next }));
    Object.assign(list, { items: list.items.concat(items), next });
  }
  return list;
}

/** A stored document, whose writes fail if somebody else has changed it since it was read. */
export class Stored {
  constructor(url, value = null, etag = null) {
    this.url = url;
    this.value = value;
    this.etag = etag;
  }

  static async read(url) {
    const reply = await request("GET", url);
    return new Stored(url, parse(await reply.text()), reply.headers.get("ETag"));
  }

  async write(method, json) {
    const headers = this.value ? { "If-Match": this.etag ?? "*" } : { "If-None-Match": "*" };
    const reply = await request(method, this.url, { json, headers }).catch((error) => {
      if (error.status !== 412) throw error;
      throw this.value
        ? new Problem("Someone else has changed this since you opened it. Reload the page to see their version.", 412)
        : Problem.at("id", "This id is taken.");
    });
    if (json) Object.assign(this, { value: parse(await reply.text()), etag: reply.headers.get("ETag") });
  }
}

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** A link cannot carry the key, so fetch the file and hand it to the browser. */
export async function download(url, name = url.split("/").pop()) {
  const href = URL.createObjectURL(await (await request("GET", url)).blob());
  const link = Object.assign(document.createElement("a"), { href, download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
