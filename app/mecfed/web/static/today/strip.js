// A strip of periods: their forecasts, plans, outages, disputes and gains.

import { absent, get, path, query } from "../lib/api.js";
import { minus, sum } from "../lib/decimal.js";
import { card, h, link } from "../lib/dom.js";
import { count, listed, moment, plural, rounded, total } from "../lib/format.js";
import { hasGate, holds, isDaily, later, lengthOf, periodLinks, periodName } from "../lib/periods.js";
import { usageOf } from "../books/readings.js";
import { withSites } from "../result/run.js";
import { placeOf } from "./outages.js";

const [BEFORE, SHOWN] = [4, 7];

// By key and run. A run never changes, and its result may be large.
const summaries = new Map();

/** What the key's MSP, or else the market, gains under a run, and for how long the run planned. Null if it is no longer kept. */
export async function summary(me, id) {
  const key = `${me.id} ${id}`;
  if (!summaries.has(key)) {
    const run = await withSites(me, get(path`runs/${id}`), id).catch(absent);
    const lines = run?.result.federations.flatMap(({ payouts }) => payouts);
    summaries.set(key, run && {
      id,
      period: run.period,
      firstSlot: run.first_slot,
      currency: run.terms.currency,
      gain: minus(sum(lines.map(({ payout }) => payout)), sum(lines.map(({ standalone }) => standalone))),
      planned: lengthOf({ ...run.terms, slots: run.terms.slots - run.first_slot }),
    });
  }
  return summaries.get(key);
}

/** The strip's periods, round the one that the address names. Each gets the summaries of its `runs`. */
export async function stripPeriods({ me, terms, parameters }, running) {
  const middle = parameters.has("period") ? (await get(path`periods/${parameters.get("period")}`)).starts_at : running.starts_at;
  const { items } = await get(query("periods", { from: later(terms, middle, -BEFORE), until: later(terms, middle, SHOWN - BEFORE) }));
  await Promise.all([...new Set(items.flatMap(({ plans }) => plans.map(({ run_id: id }) => id)))].map((id) => summary(me, id)));
  return Promise.all(items.map(async (period) => ({ ...period, runs: await Promise.all(period.plans.map(({ run_id: id }) => summary(me, id))) })));
}

/** A plan that held for part of its time counts for that part, which is an estimate: slots differ. */
function gainOf({ plans, runs }, currency) {
  if (!runs.length || !runs.every((run) => run?.planned && run.currency === currency)) return null;
  const parts = plans.map((plan, nth) => (Date.parse(plan.ends_at) - Date.parse(plan.starts_at)) / runs[nth].planned);
  if (parts.length === 1 && parts[0] === 1) return { amount: runs[0].gain, isExact: true };
  return { amount: total([...parts.keys()], (nth) => parts[nth] * runs[nth].gain), isExact: false };
}

/** The gate will replace the standing plan, which therefore says nothing of an open period. */
const awaitsGate = (terms, { status, runs }) => status === "open" && hasGate(terms) && !runs.at(-1)?.period;

function planLine({ terms }, period) {
  const { status, runs, plans, note } = period;
  const [run, isAhead] = [runs.at(-1), ["open", "closed"].includes(status)];
  if (note && status !== "ended") return h("span.badge", { title: note }, note.includes("review") ? "In review" : /failed|cancelled/.test(note) ? "Run failed" : "Planning");
  if (awaitsGate(terms, period)) return "Planned at the gate";
  if (!run) return plans.length ? "Plan not kept" : "No plan";
  return link(path`#/runs/${run.id}`, !run.period ? "Standing plan" : plans.length > 1 && !isAhead ? `${plans.length} plans` : "Planned");
}

function forecastLine({ me }, { forecasts, starts_at: start }, { members, name }) {
  if (me.msp) return link(query("#/forecast", { period: start }), forecasts.length ? "✓ Forecast sent" : "No forecast");
  const said = `${count(forecasts.length)} of ${plural(Math.max(forecasts.length, members.length), "forecast")}`;
  return me.role === "admin" && h("span", { title: forecasts.length > 0 && `From ${listed(forecasts.map(name), 20)}` }, said);
}

const touches = (period, { starts_at: start, ends_at: end }) =>
  start !== end && Date.parse(start) < Date.parse(period.ends_at) && (!end || Date.parse(end) > Date.parse(period.starts_at));

export function strip(context, { periods, outages, disputes, names }) {
  const { me, terms } = context;
  const gains = periods.map((period) => (awaitsGate(terms, period) ? null : gainOf(period, terms.currency)));
  const amounts = gains.filter(Boolean).map(({ amount }) => amount);
  const [money, most] = [rounded(amounts, terms.currency), Math.max(...amounts.map(Math.abs))];
  function gainBar(gain) {
    const bar = h(gain.amount < 0 ? "span.loss" : "span.gain");
    bar.style.setProperty("--part", most ? Math.abs(gain.amount) / most : 0);
    return [h("strong", {}, !gain.isExact && "≈", money.signed(gain.amount)), bar];
  }
  function cell(period, nth) {
    const down = outages.filter((outage) => touches(period, outage));
    const disputed = disputes.items.filter((row) => holds(period, row.starts_at));
    const status = { open: "Open", closed: "Closed", running: isDaily(terms) ? "Today" : "Now", ended: "Ended" }[period.status];
    return h(`li.${period.status}`, { "aria-current": period.status === "running" && "date" },
      h("h3", {}, periodName(terms, period.starts_at), " ", h("small", {}, status)),
      h("div.facts", {},
        h("span", {}, planLine(context, period)),
        forecastLine(context, period, names),
        period.status === "open" && hasGate(terms) && h("span", {}, `Gate ${moment(period.closes_at)}`),
        down.length > 0 && h("span.badge", { title: listed(down.map(placeOf)) }, plural(down.length, "outage")),
        disputed.length > 0 && h("a.badge", { href: usageOf(context, disputed[0]) }, plural(disputed.length, "dispute"))),
      h("div.day-gain", {}, gains[nth] && gainBar(gains[nth])));
  }
  return card(null,
    h("div.row", {}, h("h2.grow", {}, isDaily(terms) ? "Day by day" : "Period by period"), periodLinks(context, periods[BEFORE].starts_at, SHOWN)),
    h("ol.strip", { "aria-label": "Periods" }, periods.map(cell)),
    amounts.length > 0 && h("p.legend", {},
      `A bar is what ${me.msp ? "you gain" : "all MSPs gain"} over working alone, as planned${terms.currency ? `, in ${terms.currency}` : ""}.`,
      gains.some((gain) => gain?.isExact === false) && " ≈ marks a plan that held for part of the time, and counts for that part."));
}
