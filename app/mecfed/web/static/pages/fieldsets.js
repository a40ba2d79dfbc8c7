// The groups of fields that a profile and a site share.

import { soft } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { amount, checkbox, field, fields, folding, group, input, perSlot, rows, select } from "../lib/forms.js";
import { POLICIES, PREFERENCES } from "../lib/words.js";

const MOST_SHOWN = 12;

export const slotHint = ({ slots }) =>
  slots > 1 && soft(`Give one value that holds in all slots, or ${count(slots)} values with spaces between. A row or a column of a spreadsheet can be pasted.`);

export const unitFields = (values) => [
  field("Capacity", perSlot("capacity", values.capacity), "Units it can provide."),
  field("Demand", perSlot("demand", values.demand), "Units its users ask for."),
];

/** With `defaults`, these are a site's, and each that is left blank is its MSP's. */
export function priceFields(values, defaults) {
  const price = (name) => perSlot(name, values[name], { placeholder: defaults?.[name] != null && "As the MSP" });
  return [field("Unit cost", price("unit_cost"), "What providing a unit costs it."), field("Unit price", price("unit_price"), "What its users pay for a unit.")];
}

export function policyFields(values, defaults) {
  const blank = (meaning) => ({ placeholder: defaults ? "As the MSP" : meaning });
  const choice = (name, choices) => select(name, defaults ? { "": "As the MSP", ...choices } : choices, values[name]);
  return [
    field("Service policy", choice("service_policy", POLICIES), "Whom it offers its capacity."),
    field("Demand preference", choice("demand_preference", PREFERENCES), "Who may serve its users."),
    field("Compute latency (ms)", amount("compute_latency_ms", values.compute_latency_ms, blank("0")), "Time to process a request."),
    field("Latency bound (ms)", amount("max_latency_ms", values.max_latency_ms, blank("No bound")), "Its users must be served faster."),
    field("Flavour", input("flavour", values.flavour, blank("None")), "Such as gpu. Only like serves like."),
  ];
}

export const locationFields = ({ location, endpoint, tls, tls_name }) =>
  group("Place", fields(
    field("Latitude", amount("location.lat", location?.lat, { inputmode: "text" }), "Degrees; north is positive."),
    field("Longitude", amount("location.lon", location?.lon, { inputmode: "text" }), "Degrees; east is positive."),
    field("Endpoint", input("endpoint", endpoint), "The host:port that takes requests."),
    field("Certificate name", input("tls_name", tls_name, { placeholder: "The endpoint’s host" }), "Only with TLS.")),
  field("The endpoint takes TLS", checkbox("tls", tls), "Proxies then encrypt requests, and check the name on its certificate."));

/** The links that a site lists, and the latencies that it measures itself. */
export function linkFields({ links = [], inbound = [] }) {
  const reached = rows("links", [["to", "To", input], ["latency_ms", "Latency (ms)", amount], ["unit_cost", "Link cost", amount]], links, "Add a link");
  const measured = rows("inbound", [["from", "From", input], ["latency_ms", "Measured latency (ms)", amount]], inbound, "Add a measurement");
  const section = (title, items, open, ...content) => folding(items.length ? `${title} (${count(items.length)})` : title, open && items.length <= MOST_SHOWN, content);
  return {
    read: () => ({ links: reached.read(), inbound: measured.read() }),
    element: [
      section("Links", links, true, soft("Whose users it can reach to serve: an MSP’s id, or msp/site for one that has sites."), reached.element),
      section("Measured latencies", inbound, inbound.length > 0, soft("What it measures from a provider. The larger of this and the provider’s own figure counts."), measured.element),
    ],
  };
}

export const SAVED = "Saved. It counts from the next run.";
