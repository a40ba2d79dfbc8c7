// Whom an MSP is willing to trade with.

import { card, h, heading, put, soft } from "../lib/dom.js";
import { field, form, group, input, rows, submitRow, suggestions } from "../lib/forms.js";
import { guard } from "../lib/unsaved.js";
import { warnings } from "../result/parts.js";
import { SAVED } from "./fieldsets.js";
import { knownIds, mspTabs, profileWarnings, readProfile, unregistered } from "./msp.js";

const RULES = { everyone: "Everyone", deny: "Everyone except these MSPs", allow: "Only these MSPs" };

export async function partners(context, id) {
  const { me } = context;
  const stored = await readProfile(me, id);
  if (!stored) return unregistered("Partners");
  const [known, oddities] = await Promise.all([knownIds(context, id), profileWarnings(id)]);
  const [rule, ids] = Object.entries(stored.value.partners ?? {})[0] ?? ["everyone", []];
  const [offered, odd] = [suggestions(known), h("div.stack", {}, warnings(oddities))];
  const idField = (name, value, more) => input(name, value, { ...more, list: offered.id });
  const named = rows("partners", [["id", "MSP", idField]], (ids.length ? ids : [""]).map((each) => ({ id: each })), "Add an MSP");
  const list = h("div.stack", { hidden: rule === "everyone" }, named.element, offered);
  const onchange = ({ target }) => (list.hidden = target.value === "everyone");

  async function save(filled) {
    const chosen = filled.elements.rule.value;
    const listed = chosen === "everyone" ? null : named.read(`partners.${chosen}`).map((each) => each.id);
    await stored.write("PATCH", { partners: listed && { allow: null, deny: null, [chosen]: listed } });
    guard(filled);
    put(odd, warnings(await profileWarnings(id)));
    return chosen === "allow" && !listed.length ? `${SAVED} As the list is empty, it admits nobody.` : SAVED;
  }
  return [
    heading(me.msp ? "Partners" : `Partners of ${stored.value.id}`, "Two MSPs trade only if each admits the other."),
    mspTabs(context, id, "Partners"),
    odd,
    h("div.medium", {}, card(null, guard(form(save,
      group("Trade with", Object.entries(RULES).map(([value, label]) => field(label, h("input", { type: "radio", name: "rule", value, checked: value === rule, onchange })))),
      list,
      soft("Other operators are not shown this choice."),
      submitRow("Save"))))),
  ];
}
