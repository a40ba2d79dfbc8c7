// Issuing and revoking keys.

import { call } from "../lib/api.js";
import { card, h, heading, put } from "../lib/dom.js";
import { capital, time } from "../lib/format.js";
import { field, fields, form, input, select, submitRow, suggestions, values } from "../lib/forms.js";
import { secretField, secretList } from "./secrets.js";

const SEES = {
  operator: "Edits one MSP, and sees its part of a result.",
  reader: "Sees whole results, and no profile.",
  admin: "Sees and changes everything.",
};

const holder = ({ role, msp }) => (msp ? `the operator of ${msp}` : role === "admin" ? "an admin" : "a reader");

export async function keys({ me, published }) {
  const issued = await secretList("keys", {
    label: "Keys",
    columns: [
      ["Holder", ({ id, name }) => [name, " ", h("small", {}, id), id === me.id && [" ", h("span.badge", {}, "Yours")]]],
      ["Role", ({ role }) => capital(role)],
      ["MSP", ({ msp }) => msp],
      ["Issued", ({ created_at }) => time(created_at)],
    ],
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
    await issued.added(`A new key for ${holder(key)}`,
      secretField("New key", key.key),
      secretField("Sign-in link", `${location.origin}${location.pathname}#key=${key.key}`, "It holds the key, so send it as carefully."));
  }
  return [
    heading("Keys", "A key signs in to this dashboard and to the API."),
    card("Issue a key", form(issue,
      fields(field("Role", role, about), msp, field("Holder", input("name"), "Optional. The change log shows it.")),
      offered,
      submitRow("Issue the key"))),
    issued.outcome,
    card("Keys in use", issued.list),
  ];
}
