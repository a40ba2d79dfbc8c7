// Numbers, times and lists for people.

import { decimals, percentage, plain } from "./decimal.js";
import { h } from "./dom.js";

export const count = new Intl.NumberFormat("en").format;

/** Formats amounts with a fixed number of decimals. Its `signed` writes a plus sign too. */
function fixed(places) {
  const options = { minimumFractionDigits: places, maximumFractionDigits: places };
  function formatter(signDisplay) {
    const { format } = new Intl.NumberFormat("en", { ...options, roundingMode: "halfEven", signDisplay });
    // Given text, Intl formats the decimal itself and not the nearest double.
    return (amount) => format(plain(amount)).replace("-", "−");
  }
  return Object.assign(formatter("negative"), { signed: formatter("exceptZero") });
}

/** One format for all these amounts, which loses no digit of any. */
export const exact = (amounts, least = 2) => fixed(amounts.reduce((most, each) => Math.max(most, decimals(each)), least));

// ISO 4217's, as bills have them. The browser's own table differs, as for IQD and HUF.
const OTHER_DIGITS = { 0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF", 3: "BHD IQD JOD KWD LYD OMR TND", 4: "CLF UYW" };

export const minorDigits = (currency) => Number(Object.keys(OTHER_DIGITS).find((digits) => OTHER_DIGITS[digits].split(" ").includes(currency)) ?? 2);

/** One format for reading these amounts: the currency's digits or two, and more only if all of them are tiny. */
export function rounded(amounts, currency) {
  const [largest, digits] = [amounts.reduce((most, each) => Math.max(most, Math.abs(each)), 0), minorDigits(currency)];
  const isTiny = largest > 0 && largest < (currency ? 10 ** -digits : 10);
  return fixed(isTiny ? Math.min(9, 3 - Math.floor(Math.log10(largest))) : digits);
}

/** Units, which have decimals where a plan held for part of a slot. */
export const quantity = (units) => count(plain(units));

/** A table's cell for one field, with every digit, and the same decimals down the column. */
export function exactColumn(items, name, least) {
  const format = exact(items.map((item) => item[name] ?? 0), least);
  return (item) => (item[name] == null ? "–" : format(item[name]));
}

const tenths = fixed(1);

export const percent = (part, whole) => `${tenths(whole > 0 ? percentage(part, whole) : 100)}%`;

/** A percentage of units, in which 100% means all of them and 0% none. */
export function portion(part, whole) {
  const text = percent(part, whole);
  return text === "100.0%" && part < whole ? ">99.9%" : text === "0.0%" && part > 0 ? "<0.1%" : text;
}

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;

export const total = (items, of) => items.reduce((all, item) => all + of(item), 0);

export const capital = (text) => text[0].toUpperCase() + text.slice(1);

export function listed(texts, most = 8) {
  const rest = texts.length > most ? [`${count(texts.length - most + 1)} others`] : [];
  return new Intl.ListFormat("en-GB").format([...texts.slice(0, most - rest.length), ...rest]);
}

/** Values that may differ by slot, as one value or a range. */
export function range(values, format) {
  const sorted = values.flat().sort((a, b) => a - b);
  const [least, most] = [format(sorted[0]), format(sorted.at(-1))];
  return least === most ? least : `${least}–${most}`;
}

// Slots are defined in UTC, so every time on the pages is.
const inUtc = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options }).format;
const [stamp, clock, weekday] = [{ dateStyle: "medium", timeStyle: "medium" }, { timeStyle: "short" }, { weekday: "short" }].map(inUtc);

export const time = (text) => h("time", { datetime: text }, `${stamp(new Date(text))} UTC`);

const shortDate = inUtc({ day: "numeric", month: "short" });
const fullDate = inUtc({ dateStyle: "medium" });

export const day = (text) => `${weekday(new Date(text))} ${shortDate(new Date(text))}`;

export const moment = (text) => `${day(text)}, ${clock(new Date(text))}`;

/** Whole days by their dates, the last one included; any other time by its two ends. */
export function timeSpan(start, end) {
  const [from, to, last] = [new Date(start), new Date(end), new Date(Date.parse(end) - 1)];
  const isOneDay = fullDate(from) === fullDate(last);
  if (clock(from) === "00:00" && clock(to) === "00:00") return isOneDay ? fullDate(from) : `${fullDate(from)} – ${fullDate(last)}`;
  if (isOneDay) return `${fullDate(from)}, ${clock(from)}–${clock(to).replace("00:00", "24:00")}`;
  return `${fullDate(from)}, ${clock(from)} – ${fullDate(to)}, ${clock(to)}`;
}

export const hasTimes = (terms) => Boolean(terms.starts_at && terms.slot_minutes);

/** When a slot begins: a time of day, with the day where the period is longer than one.
 * Terms with a `period` are those of the one that starts then. */
export function slotStart(terms, slot) {
  if (!hasTimes(terms)) return String(slot);
  const [start, days] = [new Date(Date.parse(terms.period ?? terms.starts_at) + slot * terms.slot_minutes * 60_000), (terms.slots * terms.slot_minutes) / 1440];
  if (terms.period ? days <= 1 : days === 1) return clock(start);
  if (terms.period ? days <= 7 : days === 7) return `${weekday(start)} ${clock(start)}`;
  if (terms.period) return moment(start);
  // Any other period falls on other hours or days each time round, so count from its start.
  const minutes = slot * terms.slot_minutes;
  return `+${count(Math.floor(minutes / 60))}:${String(minutes % 60).padStart(2, "0")}`;
}

export function slotName(terms, slot) {
  if (!hasTimes(terms)) return `Slot ${slot}`;
  const [from, to] = [slotStart(terms, slot), slotStart(terms, slot + 1)];
  return `Slot ${slot} · ${from}–${to} ${from[0] === "+" ? "from the start" : "UTC"}`;
}

export function period({ slots = 1, slot_minutes: minutes = null }) {
  const length = minutes && (minutes % 60 ? plural(minutes, "minute") : plural(minutes / 60, "hour"));
  return length ? `${plural(slots, "slot")} of ${length}` : plural(slots, "slot");
}
