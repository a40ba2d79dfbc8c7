// What the pages about one MSP share.

import { Stored, get, getAll, path, query } from "../lib/api.js";
import { empty, h, soft, tabs } from "../lib/dom.js";
import { count, exact, hasTimes, range, total } from "../lib/format.js";
import { same } from "../lib/words.js";

/** Where the key finds an MSP's profile. Its sites are under the same address. */
export const profileAddress = (me, id) => (me.msp ? "#/profile" : path`#/profiles/${id}`);

/** An operator has these pages in its menu. */
export function mspTabs({ me, terms }, id, current) {
  const at = profileAddress(me, id);
  const pages = [[at, "Profile"], hasTimes(terms) && [`${at}/forecast`, "Forecast"], [`${at}/partners`, "Partners"], [`${at}/inbound`, "Who reaches it"], [`${at}/statement`, "Statement"], [query("#/changes", { msp: id }), "Changes"]];
  return !me.msp && tabs("Pages of this MSP", pages.filter(Boolean), current);
}

/** Whether the key sees any profile: for an operator, its own. */
export const seesProfiles = async () => (await get("msps?limit=1")).items.length > 0;

/** Null for an operator that has not registered yet. */
export async function readProfile(me, id) {
  if (me.msp && !(await seesProfiles())) return null;
  return Stored.read(path`msps/${id}`);
}

export const unregistered = (title) =>
  empty(title, soft("This page needs your profile."), h("div", {}, h("a.button.primary", { href: "#/profile" }, "Register your profile")));

/** A profile's sites with its defaults filled in; a flat profile is its own one site. */
export const sitesOf = (profile) => profile.sites?.map((site) => ({ unit_cost: profile.unit_cost, unit_price: profile.unit_price, ...site })) ?? [profile];

/** The columns that sum up sites, for a table whose items each have some. Values that differ by slot
 * or by site are shown as a range. */
export function amountColumns(items, sitesIn) {
  function units(name) {
    return (item) => {
      const values = sitesIn(item).map((site) => site[name]);
      const slots = values.find(Array.isArray) ?? [0];
      return range(slots.map((_, slot) => total(values, (value) => value[slot] ?? value)), count);
    };
  }
  const format = exact([...new Set(items.flatMap(sitesIn).flatMap((site) => [site.unit_cost, site.unit_price].flat()))]);
  const money = (name) => (item) => range(sitesIn(item).map((site) => site[name]), format);
  return [
    ["Capacity", units("capacity"), ".number"],
    ["Demand", units("demand"), ".number"],
    ["Unit cost", money("unit_cost"), ".number"],
    ["Unit price", money("unit_price"), ".number"],
  ];
}

/** The other MSPs that the key knows of, to offer in a field. */
export async function knownIds({ published }, own) {
  const ids = [...(await getAll("directory")).items.map(({ id }) => id), ...published.federations.flatMap(({ members }) => members)];
  return [...new Set(ids)].filter((id) => !same(id, own)).sort();
}

/** What the broker finds odd in a stored profile, such as a link to nobody. */
export const profileWarnings = async (id) => (await get(path`msps/${id}/warnings`)).warnings;
