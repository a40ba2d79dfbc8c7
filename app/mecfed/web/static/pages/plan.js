// The result in force, or what to do to get one.

import { get, query } from "../lib/api.js";
import { empty, h, heading, link, notice, soft } from "../lib/dom.js";
import { operatorView } from "../result/operator.js";
import { resultView } from "../result/result.js";
import { aboutRun, chosenRun, runBanner } from "../result/run.js";
import { seesProfiles, unregistered } from "./msp.js";

export async function firstSteps({ me, terms, published }) {
  const title = published.run_id ? "The published run had no MSPs" : "Nothing is published yet";
  if (me.role === "reader") return empty(title, h("p", {}, "The result will appear here once an admin has run the market."));
  if (me.former) return empty("This key is a former one", h("p", {}, `The id ${me.msp} has passed to another firm. You can still read your own `, link("#/bills", "bills"), " and ", link("#/usage", "usage"), "."));
  const registered = await seesProfiles();
  if (me.role === "operator") {
    if (!registered && (await get("bills?limit=1")).items.length) return unregistered("You are in no plan");
    return registered
      ? empty("Waiting for the next run", h("p", {}, "Your profile is registered. Your partners and payout will appear here once an admin has published a run."))
      : empty("Welcome", h("p", {}, "To take part, tell the broker your capacity, demand and prices."),
        h("div.row", {}, h("a.button.primary", { href: "#/profile" }, "Register your profile"), h("a.button", { href: "#/import" }, "Import a spreadsheet")));
  }
  return empty(title,
    h("ol", {},
      h("li", {}, (terms.slots > 1 || terms.currency) && "✓ ", link("#/terms", "Set the terms"), ", if the market has time slots or a currency."),
      h("li", {}, registered && "✓ ", link("#/import", "Import spreadsheets"), ", or ", link("#/add", "add a profile"), " for each provider (MSP). Or ",
        link("#/keys", "give each operator a key"), " to do that itself."),
      h("li", {}, link("#/runs", "Start a run"), " to form federations. Review it, then publish it."),
      h("li", {}, "Read who federates with whom, and what each gains.")),
    soft("To look round with an example market, start ", h("code", {}, "mecfed serve --example cities"), "."));
}

export async function plan(context) {
  const { me, published } = context;
  context.onPublished = context.redraw;
  if (!published.federations.length) return firstSteps(context);
  const run = await chosenRun(context);
  const top = (...controls) => [
    heading("Plan", [aboutRun(run), !published.stale && " · up to date"], controls),
    runBanner(context, run, "Result"),
    published.stale && notice("warning", h("p", {},
      h("strong", {}, "Out of date. "), `Profiles${run.period ? ", forecasts, outages" : ""} or terms have changed since this plan was computed. `,
      me.role === "admin" ? link(query("#/runs", { period: run.period }), "Start a new run") : "It stays in force until an admin publishes another.")),
  ];
  return (me.msp ? operatorView : resultView)(context, run, top);
}
