// What the pages of a result need to know about its run.

import { absent, get, path, query } from "../lib/api.js";
import { empty, h, link, notice, soft, tabs } from "../lib/dom.js";
import { exact, minorDigits, rounded, slotStart, time } from "../lib/format.js";
import { here, periodName } from "../lib/periods.js";
import { CASES, described, same } from "../lib/words.js";

function naming(msps) {
  const names = new Map(msps.map((msp) => [msp.id, msp.name]));
  const name = (msp) => names.get(msp) || msp;
  /** The name, with the id where that differs. */
  const label = (msp) => (name(msp) === msp ? msp : [name(msp), " ", h("small", {}, msp)]);
  return { name, label };
}

/** The terms, sites and names of a run, by default the one in force, as far as the key may see them. */
export async function known({ published }, id = published.run_id) {
  const { terms, sites = [], msps = [] } = (id && (await get(path`runs/${id}/sites`).catch(absent))) || {};
  return { terms, sites, members: published.federations.flatMap(({ members }) => members), ...naming(msps) };
}

/** Gives a run that has succeeded its terms, its sites and its MSPs' names, as far as the key may see them.
 * `own` is the MSP whose part alone the key sees, if any. */
export async function withSites({ msp: bound }, loading, id) {
  const [run, { terms, sites, msps }] = await Promise.all([loading, get(path`runs/${id}/sites`)]);
  const own = run.what_if ? null : bound;
  const traders = new Set(run.result?.federations.flatMap(({ plan }) => plan.flatMap(({ from, to }) => [from, to])));
  const located = sites.filter(({ location, msp }) => location && (!own || same(msp, own) || traders.has(msp)));
  return { ...run, own, terms: { ...terms, period: run.period }, sites, located, ...naming(msps) };
}

/** The run that the address names, or else the one in force, which the page then follows. */
export function chosenRun(context) {
  if (!context.parameters.has("run")) context.onPublished = context.redraw;
  const id = context.parameters.get("run") ?? context.published.run_id;
  return id && withSites(context.me, get(path`runs/${id}`), id);
}

export const nothingPublished = (title) =>
  empty(title, soft("Nothing is published yet. This page fills once an admin has published a run."));

/** What a page says of its run under its title. */
export const aboutRun = (run) =>
  [described(run.options, run.result), run.period && ` · for ${periodName(run.terms, run.period)}`, run.first_slot > 0 && `, from ${slotStart(run.terms, run.first_slot)} on`,
    " · computed ", time(run.finished_at), run.terms.currency && ` · amounts in ${run.terms.currency}`];

/** The format of a page whose amounts add up exactly, and a line that leads to their other digits. */
export function digitsOf(context, { terms: { currency } }, amounts) {
  const [short, long] = [rounded(amounts, currency), exact(amounts, minorDigits(currency))];
  const [isAll, differ] = [context.parameters.has("digits"), amounts.some((amount) => short(amount) !== long(amount))];
  const change = link(here(context, { digits: isAll ? null : "all" }), isAll ? "Round the amounts" : "Show every digit");
  return { money: isAll ? long : short, note: differ && h("p.legend", {}, !isAll && "Each amount is rounded. ", change) };
}

export const caseNotice = ({ options: { case: all } }) =>
  all && notice("info", h("p", {}, h("strong", {}, `This run set every MSP to ${all}: `), `${CASES[all]}. The policies in the profiles were not used.`));

/** The parameters that keep a link with this run, unless the page follows the one in force. */
export const within = ({ parameters }, href) => query(href, { run: parameters.get("run") });

/** Links between the pages of a run. Without an `id`, they follow the one in force. */
export function runTabs({ own }, id, current) {
  const to = (page) => query(`#/${page}`, { run: id });
  const statement = own ? [[to("statement"), "Statement"]] : [];
  return tabs("Pages of this run", [[id ? path`#/runs/${id}` : "#/plan", "Result"], ...statement, [to("invoices"), "Invoices"]], current);
}

export const notInForce = () => notice("info", h("p", {}, "This run is not in force. ", link("#/plan", "See the one that is")));

/** The way to a run's other pages, and whether it is in force. */
export const runBanner = (context, run, current) => [runTabs(run, context.parameters.get("run"), current), run.id !== context.published.run_id && notInForce()];
