// The list of profiles.

import { get } from "./api.js";
import { h, put, search, table } from "./dom.js";
import { count, exact, plural } from "./format.js";

const columns = (msps) => [
  ["MSP", ({ id }) => h("a", { href: `#/profiles/${encodeURIComponent(id)}` }, id)],
  ["Name", ({ name }) => name, ".wide-only"],
  ["Capacity", ({ capacity }) => count(capacity), ".number"],
  ["Demand", ({ demand }) => count(demand), ".number"],
  ["Unit cost", exact(msps, "unit_cost"), ".number"],
  ["Unit price", exact(msps, "unit_price"), ".number"],
  ["Links", ({ links }) => count(links.length), ".number.wide-only"],
  ["Policy, preference", (profile) => `${profile.service_policy}, ${profile.demand_preference}`, ".number.wide-only"],
];

export async function profiles() {
  const { msps } = await get("market");
  const list = h("section.card");
  function find(query) {
    const found = msps.filter(({ id, name }) => `${id} ${name ?? ""}`.toLowerCase().includes(query));
    const nothing = query ? "No MSP matches." : "No MSP is registered yet. Add a profile, or import spreadsheets.";
    put(list, found.length ? table("Profiles", columns(found), found, 50) : h("p.soft", {}, nothing));
  }
  find("");
  return [
    h("div.row", {},
      h("div.row.grow", {}, h("h1", {}, "Profiles"), h("span.soft", {}, plural(msps.length, "MSP"))),
      search("Find an MSP", "", find),
      h("a.button.primary", { href: "#/add" }, "Add a profile")),
    list,
  ];
}
