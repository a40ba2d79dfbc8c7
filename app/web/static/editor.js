// Adding and editing one profile.

import { Problem, get, parse, request } from "./api.js";
import { announce, button, failure, h, notice, put } from "./dom.js";
import { amount, field, form, input, select, values } from "./forms.js";

const POLICIES = { MP: "Maximal profit (MP)", LRF: "Local requests first (LRF)" };
const PREFERENCES = { AS: "Any service (AS)", LSF: "Local service first (LSF)", LSO: "Local service only (LSO)" };

const pathOf = (id) => `msps/${encodeURIComponent(id)}`;

function ownFields(profile) {
  const number = (label, name, hint) => field(label, amount(name, profile[name]), hint);
  const choice = (label, name, choices, hint) => field(label, select(name, choices, profile[name]), hint);
  return h("div.stack", {},
    h("div.fields", {},
      field("Id", input("id", profile.id, { readonly: "id" in profile }), "Other MSPs link to this."),
      field("Name", input("name", profile.name), "Optional.")),
    h("div.fields", {},
      number("Capacity", "capacity", "Units it can provide."),
      number("Unit cost", "unit_cost", "What providing a unit costs it."),
      choice("Service policy", "service_policy", POLICIES, "LRF offers only spare capacity."),
      number("Demand", "demand", "Units its users ask for."),
      number("Unit price", "unit_price", "What its users pay for a unit."),
      choice("Demand preference", "demand_preference", PREFERENCES, "Who may serve its users."),
      number("Compute latency (ms)", "compute_latency_ms", "Blank for 0."),
      number("Latency bound (ms)", "max_latency_ms", "For its users. Blank for none.")));
}

function linkEditor(links) {
  const add = button("Add a link", () => rows.appendChild(row({})).querySelector("input").focus());
  function row(link) {
    const element = h("div.link", {},
      field("To MSP", input("", link.to, { "data-name": "to" })),
      field("Latency (ms)", amount("", link.latency_ms, { "data-name": "latency_ms" })),
      field("Link cost", amount("", link.unit_cost, { "data-name": "unit_cost" })),
      button("Remove", () => {
        element.remove();
        add.focus();
      }));
    return element;
  }
  const rows = h("div.stack", {}, links.map(row));
  function read() {
    for (const each of [...rows.children]) if (!Object.keys(values(each)).length) each.remove();
    // Each input is named by its place in the request, so that errors find it.
    return [...rows.children].map((each, at) => {
      const inputs = [...each.querySelectorAll("input")];
      for (const one of inputs) one.name = `links.${at}.${one.dataset.name}`;
      return Object.fromEntries(inputs.filter((one) => one.value.trim()).map((one) => [one.dataset.name, one.value]));
    });
  }
  const about = h("p.soft", {}, "The MSPs whose users this one can reach to serve.");
  return { read, element: [h("h2", {}, "Links"), about, rows, h("div", {}, add)] };
}

/** `etag` is that of the stored profile, and absent for a new one. */
function editor(me, title, profile, etag) {
  const [own, links, outcome] = [ownFields(profile), linkEditor(profile.links ?? []), h("div.stack")];
  async function save() {
    put(outcome);
    const json = { ...values(own), links: links.read() };
    const sending = etag
      ? request("PUT", pathOf(profile.id), { json, headers: { "If-Match": etag } })
      : request("POST", "msps", { json });
    const reply = await sending.catch((error) => {
      if (error.status === 409) error.faults = [{ loc: ["id"], msg: "This id is taken." }];
      if (error.status !== 412) throw error;
      throw new Problem("Someone else has changed this profile. Reload the page to see their version.", 412);
    });
    etag = reply.headers.get("ETag");
    announce("Profile saved.");
    if (me.msp) put(outcome, notice("success", h("p", {}, "Saved. It counts from the next run.")));
    else location.hash = "#/profiles";
  }
  async function remove() {
    if (!confirm(`Remove ${profile.id} from the market?`)) return;
    try {
      await request("DELETE", pathOf(profile.id), { headers: { "If-Match": etag } });
      if (!me.msp) return void (location.hash = "#/profiles");
      const gone = h("p", {}, "Your profile is removed. The published result names you until the next run.");
      put(outcome.closest("section"), notice("success", gone));
    } catch (error) {
      put(outcome, failure(error));
    }
  }
  const actions = h("div.row", {},
    h("button.primary", {}, "Save"),
    h("span.grow", {}, !me.msp && h("a.button", { href: "#/profiles" }, "Cancel")),
    etag && button("Remove this MSP", remove, ".danger"));
  return [h("h1", {}, title), h("section.card.medium", {}, form(save, own, links.element, actions, outcome))];
}

export const addProfile = ({ me }) => editor(me, "Add a profile", {});

export async function editProfile({ me }, id) {
  const reply = await request("GET", pathOf(id));
  const profile = parse(await reply.text());
  return editor(me, me.msp ? "Your profile" : `Edit ${profile.id}`, profile, reply.headers.get("ETag"));
}

export async function ownProfile(context) {
  const { me } = context;
  const registered = (await get("msps")).items.length > 0;
  return registered ? editProfile(context, me.msp) : editor(me, "Register your profile", { id: me.msp });
}
