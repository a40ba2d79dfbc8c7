// Adding and editing one site.

import { Problem, Stored, get, path } from "../lib/api.js";
import { action, card, h, heading, link } from "../lib/dom.js";
import { checkbox, field, fields, form, group, input, submitRow, values } from "../lib/forms.js";
import { guard, release } from "../lib/unsaved.js";
import { SAVED, linkFields, locationFields, policyFields, priceFields, slotHint, unitFields } from "./fieldsets.js";
import { profileAddress } from "./msp.js";

// A site's null for these means none, where leaving them out means the MSP's.
const WAIVERS = { max_latency_ms: "No latency bound at this site", flavour: "No flavour at this site" };

export async function editSite({ me, terms, go }, msp, id) {
  const at = (site) => path`msps/${msp}/sites/${site}`;
  const [profile, stored] = await Promise.all([get(path`msps/${msp}`), id && Stored.read(at(id))]);
  const site = stored?.value ?? {};
  const [links, outcome, back] = [linkFields(site), h("div.stack"), profileAddress(me, msp)];

  async function save(filled) {
    const { waived = {}, ...json } = Object.assign(values(filled), links.read());
    for (const name of Object.keys(waived)) {
      if (name in json) throw Problem.at(name, `Leave this blank, or clear “${WAIVERS[name]}”.`);
      json[name] = null;
    }
    if (!json.id) throw Problem.at("id", "This is required.");
    if (/\/|^\.\.?$/.test(json.id)) throw Problem.at("id", "An id cannot have a slash, or be only dots.");
    await (stored ?? new Stored(at(json.id))).write("PUT", json);
    release(filled);
    go(back, SAVED);
  }
  async function remove() {
    if (!confirm(`Remove the site ${profile.id}/${site.id}?`)) return;
    await stored.write("DELETE");
    release(element);
    go(back, "The site is removed. That counts from the next run.");
  }
  const waivers = Object.entries(WAIVERS).filter(([name]) => profile[name] != null || site[name] === null);
  const element = form(save,
    fields(
      field("Id", input("id", site.id, { readonly: Boolean(stored) }), `Its address is ${profile.id}/${site.id ?? "id"}.`),
      field("Name", input("name", site.name), "Optional.")),
    group("Units and prices", slotHint(terms), fields(unitFields(site), priceFields(site, profile))),
    group("Policies and latency", fields(policyFields(site, profile)), waivers.map(([name, label]) => field(label, checkbox(`waived.${name}`, site[name] === null)))),
    locationFields(site),
    links.element,
    submitRow("Save", h("span.grow", {}, h("a.button", { href: back }, "Cancel")), stored && action("Remove this site", outcome, remove, ".danger")),
    outcome);
  return [heading(stored ? `Edit ${profile.id}/${site.id}` : "Add a site", ["A site of ", link(back, profile.name ?? profile.id)]), card(null, guard(element))];
}
