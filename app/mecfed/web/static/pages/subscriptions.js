// The addresses that are told when a result is published.

import { call } from "../lib/api.js";
import { card, h, heading } from "../lib/dom.js";
import { listed, time } from "../lib/format.js";
import { checkbox, field, form, input, submitRow, values } from "../lib/forms.js";
import { secretField, secretList } from "./secrets.js";

const EVENTS = { "federations.published": "plans", "bill.issued": "bills" };

export async function subscriptions({ me, terms }) {
  const made = await secretList("subscriptions", {
    label: "Subscriptions",
    columns: [
      ["URL", ({ url }) => url],
      ["Told of", ({ events }) => listed(events.map((event) => EVENTS[event] ?? event))],
      ["Last delivered", ({ last_delivered_at: last }) => (last ? time(last) : "Not yet")],
      ["Last error", ({ last_error: error }) => (error ? h("span.blocked", {}, error) : "None")],
    ],
    texts: ({ url }) => [url],
    ending: { verb: "Unsubscribe", done: "The subscription has ended." },
    question: ({ url }) => `Stop sending notices to ${url}?`,
    none: "This key has none.",
  });
  async function subscribe(filled) {
    const { url, bills } = values(filled);
    const { secret } = await call("POST", "subscriptions", { json: { url, events: bills && Object.keys(EVENTS) } });
    filled.reset();
    await made.added("The subscription’s secret", secretField("Signing secret", secret, "Any Standard Webhooks library checks a notice with it."));
  }
  return [
    heading("Subscriptions", "Whenever a result is published, the broker sends a signed notice to each of these addresses."),
    card("Add a subscription", form(subscribe, h("div.medium", {}, field("URL", input("url", "", { inputmode: "url" }), "An http or https address of yours.")),
      terms.billing && me.role !== "reader" && field("Tell it of new bills too", checkbox("bills")),
      submitRow("Subscribe"))),
    made.outcome,
    card("This key’s subscriptions", made.list),
  ];
}
