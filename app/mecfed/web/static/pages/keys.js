// Issuing, replacing and revoking keys.

import { call, get, path, session } from "../lib/api.js";
import { button, card, h, heading, put, reveal } from "../lib/dom.js";
import { capital, time } from "../lib/format.js";
import { field, fields, form, input, select, submitRow, suggestions, timeInput, values } from "../lib/forms.js";
import { secretField, secretList, shownOnce } from "./secrets.js";

const SEES = {
  operator: "Edits one MSP, and sees its part of a result.",
  reader: "Sees whole results, and no profile.",
  admin: "Sees and changes everything.",
};

const holder = ({ role, msp }) => (msp ? `the operator of ${msp}` : role === "admin" ? "an admin" : "a reader");

const OVERLAPS = { 0: "Stops at once", 60: "Works for another hour", 1440: "Works for another day", 10080: "Works for another week" };

const secretFields = ({ key }) => [
  secretField("New key", key),
  secretField("Sign-in link", `${location.origin}${location.pathname}#key=${key}`, "It holds the key, so send it as carefully."),
];

const when = (moment, otherwise) => (moment ? time(moment) : otherwise);

/** `show` gets a title and the new secret. Only an admin changes the expiry. */
function replacement(me, key, show) {
  const expiry = me.role === "admin" && timeInput("expires_at", key.expires_at);
  async function replace(filled) {
    const { overlap_minutes: overlap, expires_at: end = null } = values(filled);
    const json = { overlap_minutes: Number(overlap), ...(expiry && expiry.value !== expiry.defaultValue && { expires_at: end }) };
    const replaced = await call("POST", path`keys/${key.id}/replace`, { json });
    if (key.id === me.id) {
      session.key = replaced.key;
      me.expires_at = replaced.expires_at;
    }
    await show(`A new secret for ${key.name ?? holder(key)}`, secretFields(replaced));
  }
  return form(replace,
    fields(field("The old secret", select("overlap_minutes", OVERLAPS, "60"), "Stop it at once if it has leaked."), expiry && field("Expires (UTC)", expiry, "Blank for never.")),
    submitRow("Replace the secret"));
}

export async function ownKey({ me }) {
  const [key, outcome] = [await get("me"), h("div.stack")];
  const facts = [["Holder", key.name ?? capital(holder(key))], ["Issued", time(key.created_at)], ["Expires", when(key.expires_at, "Never")], ["Last used", when(key.last_used_at, "Just now")]];
  return [
    heading("Your key", "A new secret keeps the key’s rights, expiry and subscriptions. Only an admin changes the expiry."),
    h("div.stack.medium", {},
      card(null, h("dl", {}, facts.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]))),
      card(null, replacement(me, key, (title, secret) => reveal(outcome, shownOnce(title, secret)))),
      outcome),
  ];
}

export async function keys({ me, published }) {
  const replace = (key) => reveal(issued.outcome, card(`Replace the secret of ${key.name ?? holder(key)}`, replacement(me, key, issued.added)));
  const issued = await secretList("keys", {
    label: "Keys",
    columns: [
      ["Holder", ({ id, name }) => [name, " ", h("small", {}, id), id === me.id && [" ", h("span.badge", {}, "Yours")]]],
      ["Role", ({ role, msp, former }) => [capital(role), msp && ` of ${msp}`, former && [" ", h("span.badge", {}, "Former")]]],
      ["Issued", (key) => time(key.created_at), ".wrapping"],
      ["Last used", (key) => when(key.last_used_at, "Not yet"), ".wrapping"],
      ["Expires", ({ expires_at: end }) => [when(end, "Never"), Date.parse(end) < Date.now() && [" ", h("span.badge", {}, "Expired")]], ".wrapping"],
    ],
    more: (key) => button("Replace", () => replace(key)),
    texts: ({ id, name, role, msp }) => [id, name, role, msp],
    ending: { verb: "Revoke", done: "The key is revoked, and its subscriptions have ended." },
    question: (key) => (key.id === me.id ? "Revoke the key that you are signed in with? You will need another to sign in." : `Revoke the key of ${key.name ?? holder(key)}? It stops working at once.`),
    none: "No key has been issued. The key in MECFED_ADMIN_KEY is not listed.",
  });
  const [role, about] = [select("role", { operator: "Operator", reader: "Reader", admin: "Admin" }), h("span", {}, SEES.operator)];
  const offered = suggestions(published.federations.flatMap(({ members }) => members));
  const msp = field("MSP", input("msp", "", { list: offered.id }), "Its id, registered or not yet.");
  role.addEventListener("change", () => {
    put(about, SEES[role.value]);
    msp.hidden = role.value !== "operator";
  });
  async function issue(filled) {
    const key = await call("POST", "keys", { json: values(filled) });
    filled.elements.msp.value = filled.elements.name.value = "";
    await issued.added(`A new key for ${holder(key)}`, secretFields(key));
  }
  return [
    heading("Keys", "A key signs in to this dashboard and to the API."),
    card("Issue a key", form(issue,
      fields(field("Role", role, about), msp, field("Holder", input("name"), "Optional. The change log shows it."), field("Expires (UTC)", timeInput("expires_at"), "Blank for never.")),
      offered,
      submitRow("Issue the key"))),
    issued.outcome,
    card("Keys in use", issued.list),
  ];
}
