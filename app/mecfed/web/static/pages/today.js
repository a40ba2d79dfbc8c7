// The first page of a market that has periods: what needs doing, and how the days stand.

import { absent, get, getAll, path, pause, query } from "../lib/api.js";
import { card, failure, h, heading, link, put, soft } from "../lib/dom.js";
import { count, moment, portion, rounded, slotStart } from "../lib/format.js";
import { table } from "../lib/lists.js";
import { hasGate, later, lengthOf, nowIn, periodName } from "../lib/periods.js";
import { billTable } from "../books/bills.js";
import { openDisputes } from "../books/readings.js";
import { marketFigures } from "../result/result.js";
import { known } from "../result/run.js";
import { needsCard, needsOf } from "../today/needs.js";
import { outageCard } from "../today/outages.js";
import { strip, stripPeriods, summary } from "../today/strip.js";
import { seesProfiles } from "./msp.js";
import { firstSteps } from "./plan.js";

const [REFRESH_S, MOST_BILLS] = [30, 50];

/** From the running period to the first that is open. */
async function periodsAhead(terms, running) {
  const closed = Math.ceil(((terms.gate_closure_minutes ?? 0) * 60_000) / lengthOf(terms));
  const { items } = await getAll(query("periods", { from: running.starts_at, until: later(terms, running.starts_at, closed + 3) }));
  return items.slice(0, items.findIndex(({ status }) => status === "open") + 1);
}

async function factsOf(context, names) {
  const { me, terms, published } = context;
  const [running, isParty] = [await get("periods/current"), me.role !== "reader"];
  const [periods, ahead, disputes, bills] = await Promise.all([
    stripPeriods(context, running),
    periodsAhead(terms, running),
    isParty && terms.billing ? openDisputes() : { items: [] },
    isParty ? get(`bills?limit=${MOST_BILLS}`).then(({ items }) => items) : [],
  ]);
  const from = [periods[0].starts_at, running.starts_at].sort()[0];
  const outages = isParty ? (await getAll(query("outages", { from }))).items : [];
  const unended = outages.filter(({ withdrawn, ends_at: end }) => !withdrawn && (!end || Date.parse(end) > nowIn(running)));
  const inForce = published.run_id && (await summary(me, published.run_id));
  const isRegistered = me.msp && (await seesProfiles());
  const facts = { periods, ahead, disputes, outages, unended, names, bills, inForce, isRegistered };
  return { ...facts, needs: await needsOf(context, facts) };
}

/** A statement is worked out when it is first asked for, so the page does not wait for it. */
function capacityCard({ me, published }) {
  const element = h("div.stack", { "aria-busy": "true" }, soft("Working it out…"));
  function best(sheet) {
    const sites = sheet?.sites.filter((site) => site.gain_from_one_more > 0).sort((a, b) => b.gain_from_one_more - a.gain_from_one_more) ?? [];
    if (!sites.length) return soft("Nowhere, under the plan in force.");
    const money = rounded(sites.map((site) => site.gain_from_one_more), sheet.currency);
    return [
      table("Where more capacity would pay", [
        ["Site", ({ site }) => site],
        ["Load", ({ used, capacity }) => capacity > 0 && portion(used, capacity), ".number"],
        ["One more unit gains", (site) => `${money(site.gain_from_one_more)} ${sheet.currency ?? ""}`, ".number"],
      ], sites.slice(0, 4)),
      h("p.legend", {}, "What your federation would gain under the plan in force, with one more unit in every slot. ", link("#/statement", `See all ${count(sheet.sites.length)}`)),
    ];
  }
  const load = () => get(query(path`msps/${me.msp}/statement`, { run_id: published.run_id })).catch(absent).then(best, (error) => failure(error, load))
    .then((content) => (put(element, content).ariaBusy = "false"));
  load();
  return card("Where more capacity would pay", element);
}

function latestBills(context, { bills, names }) {
  const latest = bills.filter((bill) => bill.issued_at === bills[0].issued_at);
  return card(null, h("div.row", {}, h("h2.grow", {}, "Your latest bills"), link("#/bills", "All bills")), billTable("Latest bills", latest, context, names, 5));
}

/** Forecasts, readings and the clock change the page with no publication. An open form holds it still. */
async function follow(context, facts) {
  const redraw = () => !document.querySelector("main form") && context.redraw();
  context.onPublished = redraw;
  for (await pause(REFRESH_S); !context.signal.aborted; await pause(REFRESH_S)) {
    const now = document.hidden ? facts : await factsOf(context, facts.names).catch(() => facts);
    if (JSON.stringify(now) !== JSON.stringify(facts)) redraw();
  }
}

export async function today(context) {
  const { me, terms, published } = context;
  const [names, isInPlan] = [await known(context), published.federations.length > 0];
  const facts = await factsOf(context, names);
  follow(context, facts);
  const profile = facts.isRegistered && (await get(path`msps/${me.msp}`));
  const hasLeft = me.msp && !me.former && !profile && (isInPlan || facts.bills.length > 0 || facts.disputes.items.length > 0);
  if (hasLeft) return [heading("Today"), needsCard(facts.needs), facts.bills.length > 0 && latestBills(context, facts)];
  if (me.msp ? !profile : !isInPlan && !facts.ahead.some(({ plans, note }) => plans.length || note)) return firstSteps(context);
  const addresses = profile ? (profile.sites?.map(({ id }) => `${profile.id}/${id}`) ?? [profile.id]) : names.sites.map(({ address }) => address);
  const [open, { inForce }] = [facts.ahead.at(-1), facts];
  const gate = hasGate(terms) ? `The gate for ${periodName(terms, open.starts_at)} closes on ${moment(open.closes_at)}.` : "There is no gate, so an admin starts each run.";
  return [
    heading("Today", `${gate} All times are in UTC.`, isInPlan && h("a.button", { href: "#/plan" }, "See the plan in force")),
    (me.role !== "reader" || facts.needs.length > 0) && needsCard(facts.needs),
    strip(context, facts),
    me.role !== "reader" && h("div.columns.even", {},
      h("div.stack", {}, outageCard(context, facts.unended, addresses), me.msp && isInPlan && capacityCard(context)),
      me.msp && facts.bills.length > 0 && latestBills(context, facts)),
    !me.msp && isInPlan && [
      h("h2", {}, "The plan in force ", inForce.firstSlot > 0 && h("small", {}, `from ${slotStart({ ...names.terms, period: inForce.period }, inForce.firstSlot)} on`)),
      marketFigures(context, { result: published, terms: names.terms, name: names.name, period: inForce.period }),
    ],
  ];
}
