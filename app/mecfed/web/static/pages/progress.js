// Following a run until it ends.

import { call, get, pause } from "../lib/api.js";
import { button, failure, h, put } from "../lib/dom.js";
import { METHODS } from "../lib/words.js";

export const isOver = (run) => !["queued", "running"].includes(run.status);

/** A bar with a cancel button. `ended` gives the last state seen; `signal` stops the following. */
export function follow(run, signal) {
  const method = METHODS[run.options.method];
  const [bar, stage, outcome] = [h("progress", { "aria-label": method }), h("span.soft.grow"), h("div.stack")];
  const stop = () => call("POST", `runs/${run.id}/cancel`).catch((error) => put(outcome, failure(error)));
  const cancel = button("Cancel", stop);
  async function watch() {
    while (!isOver(run) && !signal.aborted) {
      if (run.status === "running") bar.value = run.progress;
      put(stage, run.status === "queued" ? "Waiting for a worker" : `${Math.floor(100 * run.progress)}% ${run.stage ?? ""}`);
      run = await get(`runs/${run.id}?wait=0.5`).catch(() => pause(2).then(() => run));
      if (!isOver(run)) await pause(0.25);
    }
    bar.value = run.progress;
    put(stage, run.status);
    cancel.disabled = true;
    return run;
  }
  const element = h("div.card.stack", {}, h("div.row", {}, h("strong", {}, method), bar, stage, cancel), outcome);
  return { element, stop, ended: watch() };
}

export function whyNoResult(run) {
  return run.status === "failed" ? `The run failed: ${run.error}` : "The run was cancelled.";
}
