// The MSPs that have chosen to be listed.

import { getAll } from "../lib/api.js";
import { plain } from "../lib/decimal.js";
import { card, heading, link, soft } from "../lib/dom.js";
import { plural } from "../lib/format.js";
import { searchable, table } from "../lib/lists.js";

const COLUMNS = [
  ["Address", ({ address }) => address],
  ["MSP", ({ name }) => name],
  ["Flavour", ({ flavour }) => flavour],
  ["Latitude, longitude", ({ location }) => location && `${plain(location.lat)}, ${plain(location.lon)}`, ".number"],
];

export async function directory({ me }) {
  const { items } = await getAll("directory");
  const sites = items.flatMap((msp) => msp.sites.map((site) => ({ ...site, name: msp.name ?? msp.id })));
  return [
    heading("Directory", ["MSPs that have chosen to be listed, and the addresses to link to.", me.msp && [" You choose in ", link("#/profile", "your profile"), "."]]),
    sites.length
      ? card(`${plural(items.length, "MSP")} with ${plural(sites.length, "site")}`,
        searchable("Find a site or an MSP", sites, ({ address, name, flavour }) => [address, name, flavour], (some) => table("Directory", COLUMNS, some)))
      : card(null, soft("No MSP is listed.")),
  ];
}
