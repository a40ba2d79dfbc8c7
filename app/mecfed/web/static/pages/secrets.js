// A list of things that each have a secret, which is shown once: keys and subscriptions.

import { getAll, request } from "../lib/api.js";
import { action, button, h, notice, put, reveal, soft } from "../lib/dom.js";
import { field, input } from "../lib/forms.js";
import { searchable, table, unseen } from "../lib/lists.js";

export function secretField(label, secret, hint) {
  const control = input("", secret, { readonly: true, onfocus: () => control.select() });
  const copy = button("Copy", async () => {
    control.select();
    // The clipboard is offered only over HTTPS and on this machine.
    const copied = await (navigator.clipboard?.writeText(secret).then(() => true, () => false) ?? document.execCommand("copy"));
    put(copy, copied ? "Copied" : "Press Ctrl+C");
  });
  return h("div.secret", {}, field(label, control, hint), copy);
}

export const shownOnce = (title, content) => notice("success", h("h2", {}, title), h("p", {}, "Copy it now. It is shown only once."), content);

/** Lists what is at `url`, with a button that ends each after asking `question(item)`, beside any that `more(item)` gives. */
export async function secretList(url, { label, columns, texts, ending, question, none, more = null }) {
  const [list, outcome] = [h("div.stack"), h("div.stack")];
  async function end(item) {
    if (!confirm(question(item))) return;
    await request("DELETE", `${url}/${item.id}`);
    await load();
    reveal(outcome, notice("success", h("p", {}, ending.done)));
  }
  async function load() {
    const { items } = await getAll(url);
    const all = [...columns, [unseen("Action"), (item) => h("div.actions", {}, more?.(item), action(ending.verb, outcome, () => end(item), ".danger"))]];
    put(list, items.length ? searchable(`Search the ${label.toLowerCase()}`, items.reverse(), texts, (some) => table(label, all, some)) : soft(none));
  }
  await load();
  return {
    list,
    outcome,
    async added(title, ...content) {
      reveal(outcome, shownOnce(title, content));
      await load();
    },
  };
}
