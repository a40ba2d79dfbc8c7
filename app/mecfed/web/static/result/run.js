// What the pages of a result need to know about its run.

import { get, path, query } from "../lib/api.js";
import { empty, h, link, notice, soft, tabs } from "../lib/dom.js";
import { time } from "../lib/format.js";
import { CASES, described, same } from "../lib/words.js";

/** Gives a run that has succeeded its terms, its sites and its MSPs' names, as far as the key may see them.
 * `own` is the MSP whose part alone the key sees, if any. */
export async function withSites({ msp: bound }, loading, id) {
  const [run, { terms, sites, msps }] = await Promise.all([loading, get(path`runs/${id}/sites`)]);
  const names = new Map(msps.map((msp) => [msp.id, msp.name]));
  const name = (msp) => names.get(msp) || msp;
  const own = run.what_if ? null : bound;
  const traders = new Set(run.result?.federations.flatMap(({ plan }) => plan.flatMap(({ from, to }) => [from, to])));
  return {
    ...run,
    own,
    terms,
    sites,
    located: sites.filter(({ location, msp }) => location && (!own || same(msp, own) || traders.has(msp))),
    name,
    /** The name, with the id where that differs. */
    label: (msp) => (name(msp) === msp ? msp : [name(msp), " ", h("small", {}, msp)]),
  };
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
  [described(run.options, run.result), run.period && [" · for the period from ", time(run.period)], " · computed ", time(run.finished_at), run.terms.currency && ` · amounts in ${run.terms.currency}`];

export const caseNotice = ({ options: { case: all } }) =>
  all && notice("info", h("p", {}, h("strong", {}, `This run set every MSP to ${all}: `), `${CASES[all]}. The policies in the profiles were not used.`));

/** The parameters that keep a link with this run, unless the page follows the one in force. */
export const within = ({ parameters }, href) => query(href, { run: parameters.get("run") });

/** Links between the pages of one run. */
export function runTabs(run, current) {
  const to = (page) => query(`#/${page}`, { run: run.id });
  const own = run.own ? [[to("statement"), "Statement"]] : [];
  return tabs("Pages of this run", [[path`#/runs/${run.id}`, "Result"], ...own, [to("invoices"), "Invoices"], [to("schedule"), "Schedule"]], current);
}

/** For a page that was opened on one run: the way to its other pages, and whether it is in force. */
export function runBanner(context, run, current) {
  if (!context.parameters.has("run")) return null;
  return [
    current && runTabs(run, current),
    run.id !== context.published.run_id && notice("info", h("p", {}, "This run is not in force. ", link("#/", "See the one that is"))),
  ];
}
