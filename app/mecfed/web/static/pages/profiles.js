// The list of profiles.

import { download, get, path } from "../lib/api.js";
import { action, card, h, heading, link, soft } from "../lib/dom.js";
import { count, plural, total } from "../lib/format.js";
import { searchable, table } from "../lib/lists.js";
import { amountColumns, sitesOf } from "./msp.js";

export async function profiles() {
  const { msps } = await get("market");
  const outcome = h("div.stack");
  const hasSites = msps.some(({ sites }) => sites);
  const columns = [
    ["MSP", ({ id, name }) => [link(path`#/profiles/${id}`, id), name && h("small", {}, " ", name)]],
    hasSites && ["Sites", (profile) => count(sitesOf(profile).length), ".number"],
    ...amountColumns(msps, sitesOf),
    ["Links", (profile) => count(total(sitesOf(profile), ({ links }) => links?.length ?? 0)), ".number.wide-only"],
    ["Policy, preference", (profile) => `${profile.service_policy}, ${profile.demand_preference}`, ".number.wide-only"],
  ];
  const about = [plural(msps.length, "MSP"), hasSites && ` with ${plural(total(msps, (profile) => sitesOf(profile).length), "site")}`];
  return [
    heading("Profiles", about,
      action("Download as JSON", outcome, () => download("market", "market.json")),
      h("a.button.primary", { href: "#/add" }, "Add a profile")),
    outcome,
    card(null, msps.length
      ? searchable("Find an MSP", msps, ({ id, name }) => [id, name], (some) => table("Profiles", columns, some, 50))
      : soft("No MSP is registered yet. Add a profile, or ", link("#/import", "import spreadsheets"), ".")),
  ];
}
