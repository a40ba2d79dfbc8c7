// The calendar's periods. A period is named by its start, as an ISO text.

import { query } from "./api.js";
import { empty, h, link, soft } from "./dom.js";
import { day, moment } from "./format.js";

const DAY = 86_400_000;

export const lengthOf = (terms) => terms.slots * terms.slot_minutes * 60_000;

export const iso = (milliseconds) => new Date(milliseconds).toISOString().replace(".000", "");

/** The start of the period that is so many later. */
export const later = (terms, start, periods) => iso(Date.parse(start) + periods * lengthOf(terms));

export const hasGate = (terms) => terms.gate_closure_minutes != null;

export const isDaily = (terms) => lengthOf(terms) === DAY && Date.parse(terms.starts_at) % DAY === 0;

export const periodName = (terms, start) => (isDaily(terms) ? day(start) : moment(start));

export const holds = (period, time) => Date.parse(period.starts_at) <= Date.parse(time) && Date.parse(time) < Date.parse(period.ends_at);

/** The broker's clock says which period is running. This machine's counts only if it agrees. */
export const nowIn = (running) => (holds(running, iso(Date.now())) ? Date.now() : Date.parse(running.starts_at));

/** The page's own address, with some parameters changed. */
export const here = ({ parameters }, changes) => query(location.hash.split("?")[0] || "#/", { ...Object.fromEntries(parameters), ...changes });

/** Links to the same page for the periods on either side. */
export const periodLinks = (context, start, step = 1) =>
  h("div.row", {}, Object.entries({ "‹ Earlier": -step, "Later ›": step }).map(([text, periods]) =>
    h("a.button", { href: here(context, { period: later(context.terms, start, periods) }) }, text)));

export const noPeriods = (title) =>
  empty(title, soft("This page needs periods. The market has them once its ", link("#/terms", "terms"), " give a slot’s length and when slot 0 begins."));
