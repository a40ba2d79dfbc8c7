// What holds for the whole market.

import { Stored } from "../lib/api.js";
import { plain } from "../lib/decimal.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { count, listed, period, time } from "../lib/format.js";
import { amount, checkbox, field, fields, form, group, input, select, submitRow, values } from "../lib/forms.js";
import { guard, release } from "../lib/unsaved.js";
import { METHODS, PAYOUTS } from "../lib/words.js";
import { SAVED } from "./fieldsets.js";
import { structureField, structureIn } from "./options.js";

const TIES = { steady: "Steady: move the fewest units", fixed: "Fixed: by the addresses" };

function facts({ starts_at: start, gate_closure_minutes: gate, currency, latency_model: model, run_options: agreed, billing, quota, ...slots }) {
  const { method, payout, ties, publish, structure, ...others } = agreed ?? {};
  const options = [METHODS[method], structure?.map((ids) => `(${listed(ids)})`).join(" "), PAYOUTS[payout], ties && `${ties} ties`, publish === false && "held for review"];
  const lines = [
    ["Period", period(slots)],
    ["Slot 0 begins", start && time(start)],
    ["Gate", gate != null && `${count(gate)} minutes before each period`],
    ["Agreed runs", [...options, ...Object.entries(others).map((entry) => entry.join(" "))].filter(Boolean).join(", ")],
    ["Currency", currency],
    ["Billing", billing && `Commitment ${plain(billing.commitment)}, tolerance ${plain(billing.tolerance)}`],
    ["Estimated links", model && `${plain(model.base_ms)} ms, plus ${plain(model.ms_per_km)} ms for each km. A unit costs ${plain(model.unit_cost ?? 0)} over such a link.`],
    ["Quota", listed(Object.entries(quota ?? {}).map(([name, most]) => `${count(most)} ${name}${["changes", "readings"].includes(name) ? " a day" : ""}`))],
  ];
  return h("dl", {}, lines.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value || "Not set")]));
}

/** Options that have no field here stay as they are. */
function agreedRuns({ method = "", payout = "", ties = "", publish = true, structure = [], ...others } = {}) {
  const choice = (name, choices, chosen) => select(`run_options.${name}`, { "": "Not agreed", ...choices }, chosen ?? "");
  const [methods, given] = [choice("method", METHODS, method), structureField("run_options.structure", structure ?? [])];
  const offer = () => (given.hidden = methods.value !== "given");
  methods.addEventListener("change", offer);
  offer();
  return {
    element: group("Agreed runs",
      soft("The gate’s runs use these, and so does any run that leaves them out."),
      fields(field("Method", methods), field("Payout", choice("payout", PAYOUTS, payout)), field("Equally good plans", choice("ties", TIES, ties))),
      given,
      field("Hold each run for review", checkbox("run_options.publish", !publish), "The plan in force holds until an admin publishes it.")),
    read: ({ publish: isHeld = false, structure: lines = "", ...chosen } = {}) =>
      ({ ...others, ...chosen, ...(isHeld && { publish: false }), ...(!given.hidden && { structure: structureIn(lines) }) }),
  };
}

function editor({ redraw }, stored) {
  const now = stored.value;
  const inner = (label, name, hint) => field(label, amount(name, name.split(".").reduce((holder, key) => holder?.[key], now)), hint);
  const [runs, isBilled] = [agreedRuns(now.run_options), checkbox("billing", now.billing)];
  const billing = fields(
    inner("Commitment", "billing.commitment", "The part of planned and unused units that is paid for. Blank for 1."),
    inner("Tolerance", "billing.tolerance", "How far two readings may differ and still agree. Blank for 0.02."));
  billing.hidden = !now.billing;
  isBilled.addEventListener("change", () => (billing.hidden = !isBilled.checked));
  async function save(filled) {
    const given = values(filled);
    await stored.write("PUT", { ...given, run_options: runs.read(given.run_options), billing: given.billing && { ...given.billing } });
    release(filled);
    // The menu may change with the terms.
    await redraw(SAVED);
  }
  return guard(form(save,
    group("Period",
      soft("The market is solved for each slot. With a length and a start, periods follow one another. ",
        "To change the number of slots while profiles have a value for each, ", link("#/import", "import"), " a JSON market with the new terms and values."),
      fields(
        inner("Slots", "slots", "24 for a day of hours."),
        inner("Slot length (minutes)", "slot_minutes", "Optional."),
        field("Slot 0 begins", input("starts_at", now.starts_at), "Such as 2026-01-01T00:00:00Z."),
        inner("Gate (minutes before)", "gate_closure_minutes", "Optional. The broker then plans each period."))),
    runs.element,
    group("Money",
      fields(field("Currency", input("currency", now.currency), "Such as EUR. Nothing is converted.")),
      field("Billing", isBilled, "Bills for time that has passed then take the place of invoices. It needs periods and a currency."),
      billing),
    group("Estimated links",
      soft("Sites that have locations and no listed link get one by this rule. Leave all three blank to use listed links only."),
      fields(
        inner("Base latency (ms)", "latency_model.base_ms", "Over no distance, such as 5."),
        inner("Latency per km (ms)", "latency_model.ms_per_km", "Such as 0.02."),
        inner("Link cost", "latency_model.unit_cost", "For one unit. Blank for 0."))),
    group("Quota",
      soft("How much of the broker each operator may take. Blank for no quota."),
      fields(inner("Most sites", "quota.sites"), inner("Most links", "quota.links"),
        inner("Most changes a day", "quota.changes"), inner("Most readings a day", "quota.readings"))),
    submitRow("Save")));
}

export async function terms(context) {
  const isAdmin = context.me.role === "admin";
  return [
    heading("Terms", ["What holds for every MSP in the market.", !isAdmin && " An admin sets them."]),
    h("div.medium", {}, card(null, isAdmin ? editor(context, await Stored.read("terms")) : facts(context.terms))),
  ];
}
