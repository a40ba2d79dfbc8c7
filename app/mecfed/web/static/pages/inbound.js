// Who claims a link to an MSP's sites.

import { getAll, path, query } from "../lib/api.js";
import { card, h, heading, link, put, soft } from "../lib/dom.js";
import { exactColumn } from "../lib/format.js";
import { field, fields, form, input, submitRow, suggestions, values } from "../lib/forms.js";
import { paged, searchable, table } from "../lib/lists.js";
import { mspTabs, profileAddress, readProfile, unregistered } from "./msp.js";

function linkTable(label, items, profile, step) {
  const editor = ([, site]) => (site ? `${profile}/sites/${encodeURIComponent(site)}` : profile);
  return table(label, [
    ["Provider", ({ from, admitted }) => [from, !admitted && [" ", h("span.badge", {}, "Not admitted")]]],
    ["Reaches", ({ to }) => link(editor(to.split("/")), to)],
    ["Latency (ms)", exactColumn(items, "latency_ms", 0), ".number"],
    ["Measured (ms)", exactColumn(items, "measured_ms", 0), ".number"],
  ], items, step);
}

/** There may be tens of thousands, so the broker picks a site's and gives them a page at a time. */
async function estimates(url, sites, profile) {
  const [list, offered] = [h("div.stack"), suggestions(sites.map(({ id }) => id))];
  const draw = (items) => (items.length ? linkTable("Estimated links", items, profile, Infinity) : soft("None."));
  const show = async (site) => void put(list, await paged(query(url, { site, estimated: true }), draw, "Show more"));
  await show();
  return card("Links estimated from distance",
    soft("Only those from MSPs in the directory are shown, since a latency gives a position away."),
    sites.length > 1 && form((filled) => show(values(filled).site),
      fields(field("Only to this site", input("site", "", { list: offered.id }))), offered, submitRow("Show")),
    list);
}

export async function inbound(context, id) {
  const { me, terms } = context;
  const title = me.msp ? "Who reaches you" : `Who reaches ${id}`;
  const stored = await readProfile(me, id);
  if (!stored) return unregistered(title);
  const [url, profile] = [path`msps/${id}/inbound`, profileAddress(me, id)];
  const { items } = await getAll(`${url}?estimated=false`);
  return [
    heading(title, "Links over which other MSPs could serve these users."),
    mspTabs(context, id, "Who reaches it"),
    card("Links that providers claim", items.length
      ? [
        soft("If a latency looks too low, open the site and add your own under Measured latencies: the larger one counts. To refuse a provider, see ",
          link(me.msp ? "#/partners" : `${profile}/partners`, "Partners"), "."),
        searchable("Find a site or an MSP", items, ({ from, to }) => [from, to], (some) => linkTable("Claimed links", some, profile)),
      ]
      : soft("Nobody claims a link.")),
    terms.latency_model && (await estimates(url, stored.value.sites ?? [], profile)),
  ];
}
