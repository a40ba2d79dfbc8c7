// What waits for the key's holder, the most pressing first. A need is [what is so, the next step, its address].

import { get, query } from "../lib/api.js";
import { card, h, soft } from "../lib/dom.js";
import { capital, count, listed, moment, plural } from "../lib/format.js";
import { hasGate, later, nowIn, periodName } from "../lib/periods.js";
import { same } from "../lib/words.js";
import { isRecent, sidesOf } from "../books/readings.js";
import { stableRunFor } from "../result/result.js";
import { placeOf } from "./outages.js";

const WARNING_DAYS = 14;

function planNeed(terms, period) {
  const [when, again] = [periodName(terms, period.starts_at), query("#/runs", { period: period.starts_at })];
  const runId = /run_\w+/.exec(period.note)?.[0];
  if (period.note) {
    const said = `${when}: ${period.note.replace(/ run_\w+/g, "")}.`;
    return /failed|cancelled/.test(period.note) ? [said, "Plan it again", again] : [said, period.note.includes("review") ? "Review the run" : "See the run", `#/runs/${runId}`];
  }
  const isLeftToTheGate = period.status === "open" && hasGate(terms);
  if (!period.stale || isLeftToTheGate) return null;
  return period.plans.length ? [`The plan for ${when} leaves out later forecasts, profiles or terms.`, "Plan it again", again] : [`${when} has no plan.`, "Plan it", again];
}

async function adminNeeds({ terms, published }, { ahead, disputes, inForce, bills: [lastBill], names }) {
  const open = ahead.at(-1);
  const missing = names.members.filter((id) => !open.forecasts.some((each) => same(each, id)));
  const month = `${ahead[0].starts_at.slice(0, 7)}-01T00:00:00Z`;
  const mayBeUnbilled = terms.billing && (!lastBill || Date.parse(lastBill.ends_at) < Date.parse(month));
  const unbilled = mayBeUnbilled && (await get(query("usage", { from: lastBill?.ends_at, until: month, limit: 1 }))).items.length > 0;
  return [
    ...ahead.map((period) => planNeed(terms, period)),
    disputes.items.length > 0 && [`${capital(disputes.said)} between MSPs.`, "Rule on the readings", "#/usage"],
    missing.length > 0 && (hasGate(terms) || open.forecasts.length > 0) && [
      `${count(open.forecasts.length)} of ${plural(open.forecasts.length + missing.length, "forecast")} for ${periodName(terms, open.starts_at)} ${open.forecasts.length === 1 ? "is" : "are"} in. None yet from ${listed(missing.map(names.name), 6)}.`,
      "Send one for them",
      `#/profiles/${encodeURIComponent(missing[0])}/forecast`,
    ],
    unbilled && ["Usage from before this month is not billed yet.", "Go to the bills", "#/bills"],
    published.stability?.status === "blocked" && ["Under the plan in force, some MSPs would earn more by leaving.", "Find stable payouts", stableRunFor(inForce)],
  ];
}

async function operatorNeeds({ me, terms }, { ahead, disputes, isRegistered }) {
  const [open, until] = [ahead.at(-1), ahead[0].starts_at];
  const from = later(terms, until, -1);
  const rows = terms.billing ? (await get(query("usage", { from, until, limit: 1000 }))).items : [];
  return [
    !isRegistered && ["You have no profile, so new plans leave you out. Your usage and bills stay.", "Register your profile", "#/profile"],
    isRegistered && !open.forecasts.length && [`You have sent no forecast for ${periodName(terms, open.starts_at)}. Without one, your profile holds.`, "Send a forecast", "#/forecast"],
    disputes.items.some((row) => isRecent(row, terms, ahead[0])) && [`You have ${disputes.said}.`, "Compare the readings", "#/usage"],
    rows.length > 0 && !rows.some((row) => sidesOf(row, me.msp)[0]) && [
      `You have sent no readings for ${periodName(terms, from)}. Without them, the plan or your partner’s figures count.`,
      "Send readings",
      query("#/usage", { period: from }),
    ],
  ];
}

function keyNeed({ me }, { ahead: [running] }) {
  const isNear = Date.parse(me.expires_at) - nowIn(running) < WARNING_DAYS * 86_400_000;
  return isNear && [`Your key expires on ${moment(me.expires_at)}. An admin can extend it.`, "See the key", me.role === "admin" ? "#/keys" : "#/key"];
}

export async function needsOf(context, facts) {
  const ofRole = { admin: adminNeeds, operator: operatorNeeds, reader: () => [] }[context.me.role];
  const { unended } = facts;
  const outages = unended.length > 0 && [`${plural(unended.length, "outage")} ${unended.length > 1 ? "have" : "has"} not ended, at ${listed(unended.map(placeOf), 4)}.`];
  return [outages, ...(await ofRole(context, facts)), keyNeed(context, facts)].filter(Boolean);
}

export const needsCard = (needs) =>
  card("What needs you now", needs.length
    ? h("ul.needs", {}, needs.map(([said, step, href]) => h("li.row", {}, h("span.grow", {}, said), href && h("a.button", { href }, step))))
    : soft("✓ Nothing."));
