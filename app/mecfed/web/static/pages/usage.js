// What was planned against what both sides report, and the disputes between them.

import { get, getAll, path, query } from "../lib/api.js";
import { comparisonChart } from "../lib/charts.js";
import { sum } from "../lib/decimal.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { capital, hasTimes, moment, quantity, rounded, slotStart } from "../lib/format.js";
import { field, select } from "../lib/forms.js";
import { table, unseen } from "../lib/lists.js";
import { here, later, noPeriods, periodLinks, periodName } from "../lib/periods.js";
import { same } from "../lib/words.js";
import { figures, openDisputes, pairName, pairOf, readingsForm, rowActions, usageOf } from "../books/readings.js";
import { billingNotice } from "../books/bills.js";
import { known } from "../result/run.js";

const readingColumns = [
  ["Planned", (row) => quantity(row.planned), ".number"],
  ["Provider says", (row) => figures(row.provider_reading), ".number"],
  ["Client says", (row) => figures(row.client_reading), ".number"],
];

function disputeCard(context, { items, said }, name) {
  const outcome = h("div.stack");
  return card(capital(said),
    soft("The lower reading is billed until one side accepts the other’s, or an admin rules."),
    table("Disputes", [
      ["Slot (UTC)", (row) => link(usageOf(context, row), moment(row.starts_at))],
      ["Pair", (row) => pairName(row, name)],
      ...readingColumns,
      ["At stake", (row) => `${rounded([row.disputed], row.currency)(row.disputed)} ${row.currency}`, ".number"],
      [unseen("Action"), rowActions(context, name, outcome), ".number"],
    ], items, 5),
    outcome);
}

function pairView(context, period, rows, name) {
  const terms = { ...context.terms, period: period.starts_at };
  const slotOf = (row) => Math.floor((Date.parse(row.starts_at) - Date.parse(period.starts_at)) / (terms.slot_minutes * 60_000));
  const bySlot = new Map(rows.map((row) => [slotOf(row), row]));
  /** @type {(title: string, of: Function) => [string, any[]]} */
  const series = (title, of) => [title, Array.from({ length: terms.slots }, (_, slot) => (bySlot.has(slot) ? of(bySlot.get(slot)) : null))];
  const side = (msp, key) => series(`${name(msp)} says`, (row) => row[key] && Number(row[key].units));
  const [{ provider, client }, currency] = [rows[0], rows.find((row) => row.currency)?.currency];
  const [all, outcome] = [(key) => sum(rows.map((row) => row[key])), h("div.stack")];
  const money = rounded([all("amount")], currency);
  return [
    comparisonChart(terms, series("Planned", (row) => Number(row.planned)), [side(provider, "provider_reading"), side(client, "client_reading")], series("In dispute", (row) => row.status === "disputed")),
    h("p", {}, `${quantity(all("billed"))} units are billed, of ${quantity(all("planned"))} planned. They come to `, h("strong", {}, `${money(all("amount"))} ${currency ?? ""}`), "."),
    table("Usage", [
      ["Slot (UTC)", (row) => slotStart({ ...terms, period: row.starts_at }, 0)],
      ...readingColumns,
      ["Billed", (row) => quantity(row.billed), ".number"],
      ["Amount", (row) => money(row.amount), ".number"],
      ["Status", ({ status }) => (status === "disputed" ? h("span.badge", {}, "Disputed") : capital(status))],
      [unseen("Action"), rowActions(context, name, outcome), ".number"],
    ], rows, 6),
    outcome,
  ];
}

/** The period asked for; or else that of `dispute`, the last that has ended, or with nothing in that the running one. */
async function periodAndRows({ terms, parameters, running }, dispute, partner) {
  async function load(name) {
    const period = await get(path`periods/${name}`);
    return { period, rows: (await getAll(query("usage", { from: period.starts_at, until: period.ends_at, partner }))).items };
  }
  const asked = parameters.get("period") ?? dispute?.starts_at;
  if (asked) return load(asked);
  const last = await load(later(terms, running.starts_at, -1));
  return last.rows.length ? last : load("current");
}

export async function usage(context) {
  const { me, terms, parameters, published } = context;
  if (!hasTimes(terms)) return noPeriods("Usage");
  const top = [heading("Usage", "What was planned, and what each side says was delivered. Bills are made from this."), billingNotice(context)];
  if (!terms.billing && !(await get("bills?limit=1")).items.length) return top;
  const [{ name }, disputes, running] = await Promise.all([known(context), openDisputes(), get("periods/current")]);
  context.running = running;
  const [dispute] = disputes.items;
  // All of a large market's pairs would be too many, so an admin looks at one MSP's.
  const trading = published.federations.flatMap(({ plan }) => plan).find(({ from, to }) => from !== to);
  const members = published.federations.flatMap((federation) => federation.members);
  const msp = me.msp ? null : (parameters.get("msp") ?? dispute?.provider ?? trading?.from ?? members[0]);
  const { period, rows } = await periodAndRows(context, dispute, msp);
  const pairs = Map.groupBy(rows.toSorted((a, b) => b.disputed - a.disputed || b.amount - a.amount), pairOf);
  const pair = pairs.has(parameters.get("pair")) ? parameters.get("pair") : [...pairs.keys()][0];
  // In the address, so that the same is still shown once its dispute has ended.
  const shown = { period: period.starts_at, msp, pair };
  for (const [key, value] of Object.entries(shown)) if (value) parameters.set(key, value);
  if (!context.signal.aborted) history.replaceState(null, "", here(context, {}));
  function chooser(label, key, choices) {
    const control = select("", Object.fromEntries(choices), shown[key]);
    control.id = `usage-${key}`;
    control.addEventListener("change", () => {
      history.replaceState(null, "", here(context, { [key]: control.value }));
      context.redraw();
    });
    return field(label, control);
  }
  return [
    top,
    dispute && disputeCard(context, disputes, name),
    card(null,
      h("div.row", {}, h("h2.grow", {}, periodName(terms, period.starts_at)), periodLinks(context, period.starts_at)),
      h("div.fields.files", {},
        msp && chooser("MSP", "msp", [...members, ...(members.some((id) => same(id, msp)) ? [] : [msp])].map((id) => [id, name(id)])),
        pair && chooser("Pair", "pair", [...pairs].map(([key, [row]]) => [key, pairName(row, name)]))),
      pair ? pairView(context, period, rows.filter((row) => pairOf(row) === pair), name) : soft("No units between MSPs are planned or reported for billing in this period so far.")),
    readingsForm(context, name),
  ];
}
