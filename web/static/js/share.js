// The share page. It reads without scripts; this adds zoom, atoms, a live chart, and deletion for the run's maker.

import { Chart } from "./chart.js";
import { enableCopyLink } from "./copy.js";
import { find, setText } from "./dom.js";
import { askAndDelete, tokenOf } from "./owned.js";
import { clearProblems, showProblem } from "./problem.js";
import { Viewer } from "./viewer.js";
import { describeProgress, watchRun } from "./watch.js";

/** @import {Progress} from "./types.js" */

const { id = "", status, tolerance, width, height } = find("#share", HTMLElement).dataset;
const run = { id, width: Number(width), height: Number(height) };
const watching = new AbortController();

function offerDeletion() {
  const button = find("#delete", HTMLButtonElement);
  button.hidden = false;
  button.addEventListener("click", async () => {
    clearProblems();
    try {
      if ((await askAndDelete(id)).length === 0) return;
    } catch (error) {
      showProblem(error, find(".share-settings", HTMLElement));
      return;
    }
    watching.abort();
    find("#share", HTMLElement).hidden = true;
    find("#deleted", HTMLElement).hidden = false;
    find("#deleted h1", HTMLElement).focus();
  });
}

function chartPlotter() {
  const chart = new Chart(find("#chart", HTMLElement));
  chart.update({ tolerance: Number(tolerance) });
  /** @param {Progress[]} history */
  return (history) => {
    chart.update({ curves: [history] });
    find("#readout", HTMLElement).textContent = describeProgress(history.at(-1));
  };
}

/** The server has said everything; only the chart's points are still to come. */
async function showFinished() {
  enableCopyLink(() => find("meta[property='og:url']", HTMLMetaElement).content);
  const viewer = new Viewer();
  viewer.setShape(run);
  await Promise.all([viewer.showRun(run), watchRun(id, watching.signal, { say() {}, plot: chartPlotter() })]);
}

/** Follows the run, and at its end, however it ends, lets the server render the page again. */
async function showPending() {
  const viewer = new Viewer();
  const line = find("#status", HTMLElement);
  await watchRun(id, watching.signal, {
    say: (text) => setText(line, text),
    plot: chartPlotter(),
    show(preview) {
      viewer.setShape(preview);
      viewer.showPreview(preview.image);
    },
  }).catch(() => null);
  if (!watching.signal.aborted) location.reload();
}

if (tokenOf(id)) offerDeletion();
if (status === "queued" || status === "running") showPending();
if (status === "done") {
  showFinished().catch((error) => {
    if (!watching.signal.aborted) showProblem(error, find(".share-head", HTMLElement));
  });
}
