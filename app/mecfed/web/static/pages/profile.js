// Adding and editing one profile.

import { Problem, call } from "../lib/api.js";
import { action, card, h, heading, link, put } from "../lib/dom.js";
import { hasTimes, plural } from "../lib/format.js";
import { checkbox, field, fields, form, group, input, submitRow, values } from "../lib/forms.js";
import { searchable, table } from "../lib/lists.js";
import { guard, release } from "../lib/unsaved.js";
import { warnings } from "../result/parts.js";
import { SAVED, linkFields, locationFields, policyFields, priceFields, slotHint, unitFields } from "./fieldsets.js";
import { amountColumns, mspTabs, profileAddress, profileWarnings, readProfile, sitesOf } from "./msp.js";

// In a PATCH, null takes a field that was left blank back to its default.
const BLANKS = { name: null, listed: null, unit_cost: null, unit_price: null, compute_latency_ms: null, max_latency_ms: null, flavour: null };

function siteList({ me, terms }, profile) {
  const [sites, address] = [sitesOf(profile), `${profileAddress(me, profile.id)}/sites`];
  const forecast = me.msp ? "#/forecast" : `${profileAddress(me, profile.id)}/forecast`;
  const columns = [
    ["Site", ({ id, name }) => [link(`${address}/${encodeURIComponent(id)}`, id), name && h("small", {}, " ", name)]],
    ...amountColumns(sites, (site) => [site]),
  ];
  return card(null,
    h("div.row", {}, h("h2.grow", {}, plural(sites.length, "site")), h("a.button", { href: hasTimes(terms) ? forecast : "#/import" }, "Upload a forecast"), h("a.button", { href: address }, "Add a site")),
    searchable("Find a site", sites, ({ id, name }) => [id, name], (some) => table("Sites", columns, some, 10)));
}

/** A flat profile that is given a site id becomes an MSP with that one site. */
function withFirstSite({ site: id = null, ...flat }) {
  if (!id) return flat;
  const { capacity, demand, location, endpoint, tls, tls_name, links, inbound, ...defaults } = flat;
  return { ...defaults, sites: [{ id, capacity, demand, location, endpoint, tls, tls_name, links, inbound }] };
}

function atFlatFields(error) {
  if (error.status === 409) throw Problem.at("id", "This id is taken.");
  for (const fault of error.faults ?? []) if (fault.loc[0] === "sites") fault.loc = fault.loc[2] === "id" ? ["site"] : fault.loc.slice(2);
  throw error;
}

/** `stored` is null for a profile that is not registered yet. */
async function editor(context, title, stored) {
  const { me, terms, redraw, go } = context;
  const profile = stored?.value ?? { id: me.msp };
  const oddities = stored ? await profileWarnings(profile.id) : [];
  const [links, odd, outcome] = [!profile.sites && linkFields(profile), h("div.stack", {}, warnings(oddities)), h("div.stack")];

  async function save(filled) {
    const json = links ? withFirstSite({ ...values(filled), ...links.read(), partners: profile.partners }) : { ...BLANKS, ...values(filled) };
    await (stored ? stored.write(links ? "PUT" : "PATCH", json) : call("POST", "msps", { json })).catch(atFlatFields);
    guard(filled);
    if (!stored && !me.msp) return go(json.sites ? profileAddress(me, json.id) : "#/profiles", SAVED);
    // With new sites or new defaults, the rest of the page changes too.
    if (!stored || stored.value.sites) return redraw(SAVED);
    put(odd, warnings(await profileWarnings(profile.id)));
    return SAVED;
  }
  async function remove() {
    if (!confirm(`Remove ${profile.id} from the market?`)) return;
    await stored.write("DELETE");
    release(element);
    if (me.msp) await redraw("Your profile is removed. The result in force names you until the next run.");
    else go("#/profiles", `${profile.id} is removed. That counts from the next run.`);
  }
  const element = form(save,
    fields(
      field("Id", input("id", profile.id, { readonly: Boolean(profile.id) }), "Other MSPs link to this."),
      field("Name", input("name", profile.name), "Optional."),
      links && field("Site id", input("site"), "Only if it has several sites: names the first, whose address becomes id/site.")),
    field("List it in the directory", checkbox("listed", profile.listed), "Every key then sees its name, and its sites’ addresses, locations and flavours."),
    group(links ? "Units and prices" : "Defaults for its sites", slotHint(terms), fields(links && unitFields(profile), priceFields(profile))),
    group("Policies and latency", fields(policyFields(profile))),
    links && [locationFields(profile), links.element],
    submitRow("Save", h("span.grow"), stored && action("Remove this MSP", outcome, remove, ".danger")),
    outcome);
  return [
    heading(title, "Other operators are not shown these costs, prices or capacities."),
    stored && mspTabs(context, profile.id, "Profile"),
    odd,
    profile.sites && siteList(context, profile),
    card(null, guard(element)),
  ];
}

export const addProfile = (context) => editor(context, "Add a profile", null);

export async function editProfile(context, id) {
  const stored = await readProfile(context.me, id);
  const title = context.me.msp ? (stored ? "Your profile" : "Register your profile") : `Edit ${stored.value.id}`;
  return editor(context, title, stored);
}
