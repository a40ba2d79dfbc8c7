// Who claims a link to an MSP's sites.

import { getAll, path } from "../lib/api.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { exactColumn } from "../lib/format.js";
import { searchable, table } from "../lib/lists.js";
import { mspTabs, profileAddress, readProfile, unregistered } from "./msp.js";

export async function inbound({ me }, id) {
  const title = me.msp ? "Who reaches you" : `Who reaches ${id}`;
  if (!(await readProfile(me, id))) return unregistered(title);
  const [{ items }, profile] = [await getAll(path`msps/${id}/inbound`), profileAddress(me, id)];
  const editor = ([, site]) => (site ? `${profile}/sites/${encodeURIComponent(site)}` : profile);
  const columns = [
    ["Provider", ({ from, admitted }) => [from, !admitted && [" ", h("span.badge", {}, "Not admitted")]]],
    ["Reaches", ({ to }) => link(editor(to.split("/")), to)],
    ["Source", ({ estimated }) => (estimated ? "Estimated from distance" : "Claimed by the provider")],
    ["Latency (ms)", exactColumn(items, "latency_ms", 0), ".number"],
    ["Own measurement (ms)", exactColumn(items, "measured_ms", 0), ".number"],
  ];
  const claimsFirst = items.toSorted((a, b) => a.estimated - b.estimated);
  return [
    heading(title, "Links over which other MSPs could serve these users. Estimated links are shown only from MSPs in the directory."),
    mspTabs(me, id, "Who reaches it"),
    card(null, items.length
      ? [
        soft("If a latency looks too low, open the site and add your own under Measured latencies: the larger one counts. To refuse a provider, see ",
          link(me.msp ? "#/partners" : `${profile}/partners`, "Partners"), "."),
        searchable("Find a site or an MSP", claimsFirst, ({ from, to }) => [from, to], (some) => table("Inbound links", columns, some)),
      ]
      : soft("Nobody claims a link.")),
  ];
}
