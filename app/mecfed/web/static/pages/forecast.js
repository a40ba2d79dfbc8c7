// An MSP's forecast for one period, as a curve against its profile.

import { get, path, query, request } from "../lib/api.js";
import { comparisonChart } from "../lib/charts.js";
import { action, button, card, failure, h, heading, link, notice, put, soft } from "../lib/dom.js";
import { count, hasTimes, listed, moment, plural, total } from "../lib/format.js";
import { field, fields, select } from "../lib/forms.js";
import { hasGate, here, lengthOf, later, noPeriods, periodLinks, periodName } from "../lib/periods.js";
import { same } from "../lib/words.js";
import { warnings } from "../result/parts.js";
import { mspTabs, readProfile, unregistered } from "./msp.js";
import { dropForm, whatWasRead } from "./sheets.js";

const AMOUNTS = { demand: "Demand", capacity: "Capacity", unit_cost: "Unit cost", unit_price: "Unit price" };

const hasSent = (period, id) => period.forecasts.some((each) => same(each, id));

/** The forecast as it is stored, with the `changes` of a preview. Its sites are found by their ids. */
async function forecastOf(period, profile, changes) {
  const stored = hasSent(period, profile.id) ? await get(path`periods/${period.starts_at}/forecasts/${profile.id}`) : {};
  const sites = new Map(stored.sites?.map((site) => [site.id, site]));
  for (const { site, field: name, new: value } of changes) {
    if (site) sites.set(site, { ...sites.get(site), [name]: value });
    else stored[name] = value;
  }
  return { ...stored, sites };
}

/** One amount of some sites in each slot: a sum of units, or a mean of money. */
function series(terms, profile, sites, name, forecast) {
  const inSlot = (slot) => (holder) => (Array.isArray(holder?.[name]) ? holder[name][slot] : holder?.[name]);
  const holders = (site) => (profile.sites ? [forecast?.sites.get(site.id), site, forecast, profile] : [forecast, profile]);
  const sum = (slot) => total(sites, (site) => Number(holders(site).map(inSlot(slot)).find((value) => value != null)));
  return Array.from({ length: terms.slots }, (_, slot) => sum(slot) / (name.startsWith("unit_") ? sites.length : 1));
}

async function curve(terms, period, profile, changes = []) {
  const forecast = await forecastOf(period, profile, changes);
  const ids = profile.sites?.map(({ id }) => [id, id]);
  const [site, amount, chart] = [select("", { "": "All sites", ...Object.fromEntries(ids ?? []) }, ""), select("", AMOUNTS, changes[0]?.field), h("div.stack")];
  function draw() {
    const sites = profile.sites?.filter(({ id }) => !site.value || id === site.value) ?? [profile];
    const [standing, expected] = [null, forecast].map((each) => series(terms, profile, sites, amount.value, each));
    const [isGiven, units] = [changes.length > 0 || hasSent(period, profile.id), (values) => count(total(values, Number))];
    put(chart,
      comparisonChart({ ...terms, period: period.starts_at }, ["Profile", standing], isGiven ? [["Forecast", expected]] : []),
      amount.value.startsWith("unit_")
        ? sites.length > 1 && soft("The mean of the sites.")
        : soft(isGiven && `${units(expected)} units in the forecast, against `, `${units(standing)}${isGiven ? "" : " units"} in the profile.`));
  }
  draw();
  return h("div.stack", { onchange: draw }, fields(field("Amount", amount), ids && field("Site", site)), chart);
}

async function preview(terms, profile, report, confirm) {
  const names = report.periods.map(({ starts_at: start }) => periodName(terms, start));
  const chart = h("div");
  async function show(start) {
    const changes = report.changes.filter((change) => change.period === start && same(change.msp, profile.id));
    put(chart, await curve(terms, await get(path`periods/${start}`), profile, changes));
  }
  const shown = select("", Object.fromEntries(report.periods.map(({ starts_at: start }, nth) => [start, names[nth]])));
  shown.addEventListener("change", () => show(shown.value).catch((error) => put(chart, failure(error))));
  if (names.length) await show(shown.value);
  const msps = [...new Set(report.periods.flatMap(({ added, updated }) => [...added, ...updated]))];
  return card("Preview",
    report.change_count > 0
      ? h("div.row", {},
        h("p.grow", {}, `The file changes the forecast of ${listed(msps)} for ${listed(names, 4)}. Nothing is stored yet.`),
        button("Send the forecast", confirm, ".primary"))
      : soft("The file changes nothing."),
    warnings(report.warnings, 10),
    names.length > 1 && fields(field("Period", shown)),
    chart,
    report.change_count > report.changes.length && soft(`The curves have only the first ${count(report.changes.length)} of ${plural(report.change_count, "change")}.`),
    whatWasRead(report));
}

async function firstOpen(terms) {
  const closed = Math.floor(((terms.gate_closure_minutes ?? 0) * 60_000) / lengthOf(terms));
  const period = await get(path`periods/${later(terms, (await get("periods/next")).starts_at, closed)}`);
  return period.status === "open" ? period : get(path`periods/${period.ends_at}`);
}

export async function forecast(context, id) {
  const { me, terms, parameters } = context;
  if (!hasTimes(terms)) return noPeriods("Forecast");
  const profile = (await readProfile(me, id))?.value;
  if (!profile) return unregistered("Forecast");
  const period = await (parameters.has("period") ? get(path`periods/${parameters.get("period")}`) : firstOpen(terms));
  const [start, isSent, outcome] = [period.starts_at, hasSent(period, profile.id), h("div.stack")];
  const mayWrite = me.msp ? period.status === "open" : period.status !== "ended";
  function sent({ periods }) {
    const [first, names] = [periods[0].starts_at, periods.map((each) => periodName(terms, each.starts_at))];
    context.go(here(context, { period: first }), `The forecast for ${listed(names, 4)} is stored.`);
  }
  async function withdraw() {
    if (!confirm("Withdraw this forecast? The profile then holds for the period.")) return;
    await request("DELETE", path`periods/${start}/forecasts/${profile.id}`);
    await context.redraw("The forecast is withdrawn.");
  }
  const hint = `Rows of site${me.msp ? "" : " (as msp/site)"}, time and demand, or a column for each slot. Dated times may fill many periods.`;
  const url = query("forecasts", { period: start });
  return [
    heading(`Forecast for ${periodName(terms, start)}`,
      `${me.msp ? "Yours" : `That of ${profile.id}`}, for this period alone. ${hasGate(terms) ? "The gate" : "It"} ${period.status === "open" ? "closes" : "closed"} on ${moment(period.closes_at)} UTC.`,
      periodLinks(context, start)),
    mspTabs(context, id, "Forecast"),
    mayWrite
      ? dropForm(null, "forecast", hint, url, (...given) => preview(terms, profile, ...given), sent)
      : notice("info", h("p", {}, "This forecast can no longer be changed. ", link(here(context, { period: null }), "Go to the next that can"))),
    h("section.card.stack.stored", {},
      h("div.row", {}, h("h2.grow", {}, isSent ? "The forecast that is stored" : "No forecast is stored, so the profile holds"), isSent && mayWrite && action("Withdraw", outcome, withdraw, ".danger")),
      outcome,
      await curve(terms, period, profile)),
  ];
}
