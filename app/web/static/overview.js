// The first page: the published result, or what to do to get one.

import { get } from "./api.js";
import { h, notice } from "./dom.js";
import { described, time } from "./format.js";
import { operatorView } from "./operator.js";
import { resultView } from "./result.js";

const link = (href, text) => h("a", { href }, text);
const empty = (title, ...content) => h("section.card.stack.narrow", {}, h("h1", {}, title), content);

async function firstSteps(me, published) {
  const title = published.run_id ? "The published run had no MSPs" : "Nothing is published yet";
  if (me.role === "reader") {
    return empty(title, h("p", {}, "The result will appear here once an admin has run the market."));
  }
  const registered = (await get("msps?limit=1")).items.length > 0;
  if (me.role === "operator") {
    return registered
      ? empty("Waiting for the next run", h("p", {}, "Your profile is registered. Your partners and payout will appear here once an admin has run the market."))
      : empty("Welcome", h("p", {}, "To take part, tell the broker your capacity, demand and prices."),
        h("div.row", {}, h("a.button.primary", { href: "#/profile" }, "Register your profile")));
  }
  return empty(title,
    h("ol", {},
      h("li", {}, registered && "✓ ", link("#/add", "Add a profile"), " for each MSP, or ", link("#/import", "upload spreadsheets"), "."),
      h("li", {}, link("#/runs", "Start a run"), " to form federations."),
      h("li", {}, "Read here who federates with whom, and what each gains.")),
    h("p.soft", {}, "To look round with an example market, start ", h("code", {}, "mecfed serve --demo"), "."));
}

export async function overview({ me, published }) {
  if (!published.federations.length) return firstSteps(me, published);
  const run = me.role === "admin" && (await get(`runs/${published.run_id}`));
  const heading = [
    h("h1", {}, me.msp ? "Your federation" : "Federations"),
    h("span.soft", {}, run && `${described(run.options)} · `, "Published ", time(published.computed_at), !published.stale && " · up to date"),
  ];
  const banner = published.stale && notice("warning", h("p", {},
    h("strong", {}, "Out of date. "), "Profiles have changed since this result was computed. ",
    me.role === "admin" && link("#/runs", "Start a new run")));
  return me.msp ? operatorView(published, heading, banner) : resultView(published, heading, banner, "exports");
}
