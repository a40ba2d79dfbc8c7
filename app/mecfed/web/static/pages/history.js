// What was in force from when to when, and what each publication changed.

import { absent, get, path, query } from "../lib/api.js";
import { card, h, heading, link, soft } from "../lib/dom.js";
import { time } from "../lib/format.js";
import { paged, table } from "../lib/lists.js";
import { periodName } from "../lib/periods.js";
import { described } from "../lib/words.js";
import { changesView } from "../result/changes.js";
import { aboutRun, caseNotice, nothingPublished, withSites } from "../result/run.js";

export async function history(context) {
  context.onPublished = context.redraw;
  if (!context.published.run_id) return nothingPublished("History");
  const isAdmin = context.me.role === "admin";
  const options = new Map(isAdmin ? (await get("runs?limit=1000")).items.map((run) => [run.id, run.options]) : []);
  const list = await paged("publications", (items) =>
    table("Publications", [
      ["Publication", ({ run_id, number }) => link(path`#/history/${run_id}/${number}`, `No. ${number}`)],
      items.some(({ period }) => period) && ["For", ({ period }) => (period ? periodName(context.terms, period) : "Any period")],
      ["Published", ({ published_at }) => time(published_at)],
      ["State", ({ replaced_at, run_id }) => (replaced_at ? ["Replaced ", time(replaced_at)] : run_id === context.published.run_id && h("span.badge.good", {}, "In force"))],
      isAdmin && ["Asked for", ({ run_id }) => options.has(run_id) && described(options.get(run_id))],
    ], items, Infinity));
  return [heading("History", `Every result that has been published. Open one to see what it changed${isAdmin ? ", or to roll back to it" : ""}.`), card(null, list)];
}

export async function publication({ me, published }, id, number) {
  const [run, changes] = await Promise.all([
    withSites(me, get(path`runs/${id}`), id),
    get(query(path`publications/${id}/changes`, { number })).catch(absent),
  ]);
  const mayReturn = me.role === "admin" && id !== published.run_id;
  return [
    heading(`Publication no. ${number}`, aboutRun(run), h("a.button.primary", { href: path`#/runs/${id}` }, mayReturn ? "Review or roll back" : "See the whole result")),
    caseNotice(run),
    card("What it changed", changes ? changesView(changes, run, ["Before", "After"]) : soft("The result before it is no longer kept, so the two cannot be compared.")),
  ];
}
