// The outages that have not ended, and declaring one.

import { call, path, request } from "../lib/api.js";
import { action, button, card, h, put, reveal, soft } from "../lib/dom.js";
import { count, moment } from "../lib/format.js";
import { amount, field, fields, folding, form, timeInput, values } from "../lib/forms.js";
import { gradually, searchable, table, unseen } from "../lib/lists.js";
import { mspOf } from "../lib/words.js";

export const placeOf = ({ msp, site }) => (site ? `${msp}/${site}` : `all of ${msp}`);

/** A button for each site, and for each MSP as a whole, so that the second click declares it. */
function declaring({ redraw }, addresses, close) {
  const wholes = [...new Set(addresses.map(mspOf))].map((msp) => ({ msp, site: null }));
  const places = [...addresses.filter((address) => address.includes("/")).map((address) => ({ msp: mspOf(address), site: address.split("/")[1] })), ...wholes];
  async function declare(filled, pressed) {
    const { msp, site } = places[pressed.value];
    const outage = await call("POST", path`msps/${msp}/outages`, { json: { site, ...values(filled) } });
    await redraw(`The outage at ${placeOf(outage)} is declared. The broker plans around it by itself.`);
  }
  const buttons = (some) => h("div.row", {}, some.map((place) => h("button.danger", { value: places.indexOf(place) }, placeOf(place))));
  const element = form(declare,
    // Enter in a field presses a form's first button, which must not be a site's.
    h("button", { disabled: true, hidden: true }),
    h("div.row", {}, h("span.grow", {}, "Press the site that is down. There is no penalty."), button("Cancel", close)),
    folding("For a set time, or in part", false, fields(
      field("From (UTC)", timeInput("starts_at"), "Blank for now."),
      field("Until (UTC)", timeInput("ends_at"), "Blank for until further notice."),
      field("Capacity left", amount("capacity"), "For each site. Blank for none."))),
    searchable("Find a site", places, (place) => [placeOf(place)], (some) => gradually(some, 16, buttons)));
  return h("div.inset", {}, element);
}

/** `addresses` are those of the sites for which the key may declare one. */
export function outageCard(context, unended, addresses) {
  const outcome = h("div.stack");
  async function end(outage) {
    await request("DELETE", path`msps/${outage.msp}/outages/${outage.id}`);
    await context.redraw(`The outage at ${placeOf(outage)} has ended.`);
  }
  const open = () => reveal(outcome, declaring(context, addresses, () => put(outcome)));
  return card(null,
    h("div.row", {}, h("h2.grow", {}, "Outages"), button("Declare an outage", open)),
    unended.length ? table("Outages", [
      ["Where", (outage) => [placeOf(outage), outage.capacity > 0 && h("small", {}, ` ${count(outage.capacity)} units left`)]],
      ["When (UTC)", ({ starts_at: start, ends_at: stop }) => `${moment(start)} until ${stop ? moment(stop) : "further notice"}`],
      [unseen("Action"), (outage) => action("End", outcome, () => end(outage)), ".number"],
    ], unended, 5) : soft("None now or ahead."),
    outcome);
}
