// Starting a run, and the runs so far.

import { call, get, path, pause } from "../lib/api.js";
import { action, card, failure, h, heading, link, notice, put, soft } from "../lib/dom.js";
import { capital, hasTimes, rounded, time } from "../lib/format.js";
import { field, form, select, submitRow } from "../lib/forms.js";
import { table } from "../lib/lists.js";
import { later, periodName } from "../lib/periods.js";
import { VERDICTS, described } from "../lib/words.js";
import { optionFields, readOptions } from "./options.js";
import { follow, isOver, whyNoResult } from "./progress.js";

const MOST_LISTED = 1000;

/** The ids of the runs that are or were in force, the latest first. */
export const everPublished = async () => (await get(`publications?limit=${MOST_LISTED}`)).items.map(({ run_id }) => run_id);

function standing(run, published, inForce) {
  if (run.id === inForce) return h("span.badge.good", {}, "In force");
  if (run.what_if) return `${capital(run.status)} (what-if)`;
  if (run.status !== "succeeded") return capital(run.status);
  if (published.includes(run.id)) return "Published";
  return run.options.publish === false ? h("span.badge", {}, "Held for review") : "Not published";
}

function runTable(runs, published, { published: { run_id: inForce }, terms }) {
  const money = rounded(runs.map(({ summary }) => summary?.optimal_welfare ?? 0), terms.currency);
  return table("Past runs", [
    ["Submitted", (run) => link(path`#/runs/${run.id}`, time(run.created_at))],
    ["Status", (run) => standing(run, published, inForce)],
    runs.some(({ period }) => period) && ["For", ({ period }) => (period ? periodName(terms, period) : "Any period")],
    ["Asked for", (run) => described(run.options)],
    ["Total profit", ({ summary }) => summary && money(summary.social_welfare), ".number"],
    ["Stability", ({ summary }) => summary && VERDICTS[summary.stability], ".number.wide-only"],
  ], runs, Infinity);
}

function ending(run, published) {
  if (!run.result) return notice(run.error ? "error" : "info", h("p", {}, whyNoResult(run)));
  if (run.id === published.run_id) return notice("success", h("p", {}, "The run succeeded, and is now in force. ", link("#/plan", "See the result")));
  if (run.options.publish !== false && !run.what_if) return notice("success", h("p", {}, "The run succeeded, but another plan holds at present. ", link(path`#/runs/${run.id}`, "See the result")));
  return notice("success", h("p", {}, "The run succeeded, and is not in force. ", link(path`#/runs/${run.id}`, run.what_if ? "See the result" : "Review the result")));
}

/** The running period, those of the coming week or so, and the one that the address asks for. */
async function periodField({ terms, parameters }) {
  const [running, asked] = await Promise.all(["current", parameters.get("period")].map((name) => name && get(path`periods/${name}`)));
  const starts = new Set([...Array.from({ length: 8 }, (_, ahead) => later(terms, running.starts_at, ahead)), asked?.starts_at ?? running.starts_at]);
  const choices = [...starts].map((start) => [start, `${periodName(terms, start)}${start === running.starts_at ? ", what is left of it" : ""}`]);
  return field("Period", select("period", { "": "Any (a standing plan)", ...Object.fromEntries(choices) }, asked?.starts_at), "Only a period’s run takes forecasts and outages.");
}

export async function runs(context) {
  const [active, past, outcome] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const followed = new Set();
  const report = (error) => put(outcome, failure(error));

  async function track(run, isOwn) {
    if (followed.has(run.id)) return;
    followed.add(run.id);
    const { element, ended } = follow(run, context.signal);
    active.append(element);
    run = await ended;
    if (context.signal.aborted) return;
    await context.refresh();
    element.remove();
    put(outcome, ending(run, context.published));
    if (isOwn && document.activeElement.matches("button, body")) outcome.querySelector("a")?.focus();
    await list();
  }
  let limit = 20;
  let shown, starting;
  async function list(more = 0) {
    limit = Math.min(limit + more, MOST_LISTED);
    const { items, next } = await get(`runs?limit=${limit}`);
    const now = [context.published.run_id, items.map((run) => run.id + run.status)].join();
    const published = now === shown ? [] : await everPublished();
    // Drawing only on a change leaves the keyboard's focus where it is. Another call may just have drawn this.
    if (now === shown) return;
    shown = now;
    put(past,
      items.length ? runTable(items, published, context) : soft("None yet."),
      next && limit < MOST_LISTED && h("div", {}, action("Show older", outcome, () => list(100))));
    for (const run of items) if (!isOver(run)) Promise.resolve(starting).then(() => track(run)).catch(report);
  }
  async function watch() {
    // Others start runs too. An outage has its own banner, so errors are dropped here.
    for (await pause(2); !context.signal.aborted; await pause(2)) await list().catch(() => {});
  }
  async function start(filled, pressed) {
    put(outcome);
    const started = call("POST", "runs", { json: { ...readOptions(filled), publish: pressed === atOnce } });
    // The list may see this run first, and must not take it for somebody else's.
    starting = started.then((run) => void track(run, true).catch(report), () => {});
    await started;
    await list();
  }
  const { run_id: inForce, federations } = context.published;
  const [agreed, method] = [context.terms.run_options, context.parameters.get("method")];
  const [last, period] = await Promise.all([!agreed && inForce && get(path`runs/${inForce}`), hasTimes(context.terms) && periodField(context), list()]);
  const usual = agreed ?? last?.options;
  context.onPublished = () => list().catch(report);
  watch();
  const formed = federations.map(({ members }) => members).filter((members) => members.length > 1);
  const atOnce = h("button", {}, "Run and publish");
  return [
    heading("Runs", ["A run solves the market as it is registered now.", !method && usual && ` The form starts from the options of the ${agreed ? "terms" : "run in force"}.`]),
    card(null, form(start, optionFields(method ? { ...usual, method, payout: null } : usual, formed, period), submitRow("Run for review", atOnce))),
    active,
    outcome,
    card("Past runs", past),
  ];
}
