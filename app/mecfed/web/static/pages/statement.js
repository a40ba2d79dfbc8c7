// Why an MSP gets what it gets.

import { absent, get, path, query } from "../lib/api.js";
import { card, h, heading, link, notice, soft } from "../lib/dom.js";
import { capital, count, portion } from "../lib/format.js";
import { bullets, searchable, table } from "../lib/lists.js";
import { aboutRun, chosenRun, digitsOf, notInForce, nothingPublished, runBanner, within } from "../result/run.js";
import { mspTabs } from "./msp.js";

const AMOUNTS = ["revenue", "costs", "paid", "received", "payout", "standalone", "gain"];

function account(context, sheet, money) {
  const invoices = (text) => link(within(context, "#/invoices"), text);
  const line = (kind, sign, title, name) =>
    h(`tr${kind}`, {}, h("td", {}, sign), h("th", { scope: "row" }, title), h("td.number", {}, money(sheet[name])));
  return h("table.account", { "aria-label": "Account" }, h("tbody", {},
    line("", "", "Revenue from own users", "revenue"),
    line("", "−", "Costs of the units provided", "costs"),
    line("", "−", invoices("Invoiced by partners"), "paid"),
    line("", "+", invoices("Invoiced to partners"), "received"),
    line(".sum", "=", "Payout", "payout"),
    line("", "−", "Profit if working alone", "standalone"),
    line(".sum", "=", "Gain", "gain")));
}

const units = (title, name) => [title, (site) => count(site[name]), ".number"];

const worth = (title, name, money) => [title, (site) => (site[name] == null ? "–" : money(site[name])), ".number"];

const siteTable = (sites, money) =>
  table("Sites", [
    ["Site", ({ site }) => site, ".address"],
    units("Capacity", "capacity"),
    units("Used", "used"),
    ["Load", ({ used, capacity }) => capacity > 0 && portion(used, capacity), ".number"],
    units("Demand", "demand"),
    units("Served locally", "served_locally"),
    units("Served by partners", "served_by_partners"),
    units("Unserved", "unserved"),
    worth("One more gains", "gain_from_one_more", money),
    worth("One fewer loses", "loss_from_one_fewer", money),
  ], sites, 10);

const linkTable = (links) =>
  table("Links", [
    ["From", ({ from }) => from],
    ["To", ({ to, estimated }) => [to, estimated && h("small", {}, " estimated")]],
    units("Units", "units"),
    ["Why", ({ reason, detail, hint }) => [capital(reason), detail && `: ${detail}`, hint && `. Did you mean ${hint}?`]],
  ], links, 10);

export async function statement(context, id) {
  const { me, parameters } = context;
  const run = await chosenRun(context);
  const sheet = run && (await get(query(path`msps/${id}/statement`, { run_id: run.id })).catch(absent));
  if (!run && me.msp) return nothingPublished("Statement");
  const top = [
    heading(me.msp ? "Your statement" : `Statement of ${run?.name(id) ?? id}`, run && aboutRun(run)),
    !parameters.has("run") && mspTabs(context, id, "Statement"),
    run && (me.msp ? runBanner(context, run, "Statement") : run.id !== context.published.run_id && notInForce()),
  ];
  if (!sheet) return [top, card(null, soft(run ? `${id} took no part in this run, so it has no statement.` : "Nothing is published yet."))];
  const { money, note } = digitsOf(context, run, AMOUNTS.map((name) => sheet[name]));
  const capacity = digitsOf(context, run, sheet.sites.flatMap((site) => [site.gain_from_one_more ?? 0, site.loss_from_one_fewer ?? 0]));
  const best = sheet.sites.toSorted((a, b) => b.gain_from_one_more - a.gain_from_one_more || b.unserved - a.unserved);
  return [
    top,
    sheet.notes.length > 0 && notice("warning", bullets(sheet.notes, 3)),
    h("div.medium", {}, card("How the payout adds up", account(context, sheet, money), note)),
    card("Sites over the period, and what a unit of capacity is worth", searchable("Find a site", best, ({ site }) => [site], (some) => siteTable(some, capacity.money)), capacity.note),
    card("Links, and why each is or is not used", sheet.links.length
      ? searchable("Find a link", sheet.links.toSorted((a, b) => a.estimated - b.estimated || b.units - a.units), ({ from, to, reason }) => [from, to, reason], linkTable)
      : soft("No link is listed or used.")),
  ];
}
