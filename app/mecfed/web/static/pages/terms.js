// What holds for the whole market.

import { Stored } from "../lib/api.js";
import { plain } from "../lib/decimal.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { period, time } from "../lib/format.js";
import { amount, field, fields, form, group, input, submitRow, values } from "../lib/forms.js";
import { guard } from "../lib/unsaved.js";
import { SAVED } from "./fieldsets.js";

// The form has no field for the other terms, and must not reset them.
const EDITED = ["slots", "slot_minutes", "starts_at", "gate_closure_minutes", "currency", "latency_model"];

function facts({ starts_at: start, gate_closure_minutes: gate, currency, latency_model: model, ...slots }) {
  const estimate = model && `${plain(model.base_ms)} ms, plus ${plain(model.ms_per_km)} ms for each km. A unit costs ${plain(model.unit_cost ?? 0)} over such a link.`;
  const lines = [["Period", period(slots)], ["Slot 0 begins", start && time(start)], ["Gate", gate === undefined ? null : `${gate} minutes before each period`], ["Currency", currency], ["Estimated links", estimate]];
  return h("dl", {}, lines.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value ?? "Not set")]));
}

function editor(stored) {
  const { latency_model: model = {}, ...now } = stored.value;
  async function save(filled) {
    const others = Object.entries(stored.value).filter(([name]) => !EDITED.includes(name));
    await stored.write("PUT", { ...Object.fromEntries(others), ...values(filled) });
    guard(filled);
    return SAVED;
  }
  const estimate = (label, name, hint) => field(label, amount(`latency_model.${name}`, model[name]), hint);
  return guard(form(save,
    group("Period",
      soft("The market is solved for each slot. With a length and a start, periods follow one another. ",
        "To change the number of slots while profiles have a value for each, ", link("#/import", "import"), " a JSON market with the new terms and values."),
      fields(
        field("Slots", amount("slots", now.slots), "24 for a day of hours."),
        field("Slot length (minutes)", amount("slot_minutes", now.slot_minutes), "Optional."),
        field("Slot 0 begins", input("starts_at", now.starts_at), "Such as 2026-01-01T00:00:00Z."),
        field("Gate (minutes before)", amount("gate_closure_minutes", now.gate_closure_minutes), "Optional. The broker then plans each period."))),
    group("Money", fields(field("Currency", input("currency", now.currency), "Such as EUR. It is only a label."))),
    group("Estimated links",
      soft("Sites that have locations and no listed link get one by this rule. Leave all three blank to use listed links only."),
      fields(
        estimate("Base latency (ms)", "base_ms", "Over no distance, such as 5."),
        estimate("Latency per km (ms)", "ms_per_km", "Such as 0.02."),
        estimate("Link cost", "unit_cost", "For one unit. Blank for 0."))),
    submitRow("Save")));
}

export async function terms({ me }) {
  const stored = await Stored.read("terms");
  const isAdmin = me.role === "admin";
  return [
    heading("Terms", ["What holds for every MSP in the market.", !isAdmin && " An admin sets them."]),
    h("div.medium", {}, card(null, isAdmin ? editor(stored) : facts(stored.value))),
  ];
}
