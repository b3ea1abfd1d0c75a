// The studio page: connects its buttons to the workbench and the dialogs.

import { fetchFile, getRun, runPath } from "./api.js";
import { Comparison } from "./compare.js";
import { enableCopyLink } from "./copy.js";
import { find, findAll, onClick } from "./dom.js";
import { Exports } from "./exports.js";
import { acceptDropsAndPastes } from "./intake.js";
import { enableRecent } from "./recent.js";
import { Workbench } from "./workbench.js";

const bench = new Workbench();
const comparison = new Comparison();
const exports = new Exports();

/**
 * @param {HTMLButtonElement} button
 * @param {AbortSignal} signal
 */
async function fetchSample(button, signal) {
  const images = findAll("img", HTMLImageElement, button);
  const files = await Promise.all(
    images.map(({ src }, k) => fetchFile(src, `${button.dataset.sample}-${k + 1}`, signal)),
  );
  return { title: button.textContent.trim(), sources: files.map((file) => ({ file })) };
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 */
async function fetchRemix(id, signal) {
  const run = await getRun(id, signal);
  const sources = await Promise.all(
    run.settings.mass.map(async (mass, k) => ({
      file: await fetchFile(runPath(id, `inputs/${k}.png`), `remix-${k + 1}`, signal),
      mass,
    })),
  );
  return { title: "Remix", sources, run };
}

function nextSlot() {
  return bench.slots.empty[0] ?? bench.slots.all[0];
}

acceptDropsAndPastes(bench.slots);
onClick("#choose", () => nextSlot().input.click());
onClick("#start-drawing", () => bench.draw(nextSlot()));
for (const button of findAll("[data-sample]", HTMLButtonElement)) {
  button.addEventListener("click", () => bench.load((signal) => fetchSample(button, signal)));
}
find("#controls", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  bench.compute();
});

onClick("#compare", () => comparison.open((algorithm) => bench.form({ algorithm }), bench.settings.tolerance));
for (const button of findAll("[data-export]", HTMLButtonElement)) {
  button.addEventListener("click", () => {
    const { result } = bench.report;
    if (result) exports.open(result.id, button.dataset.export ?? "");
  });
}

enableCopyLink(() => {
  bench.runner.markShared();
  return bench.report.url;
});
for (const type of ["click", "auxclick", "contextmenu", "dragstart"]) {
  find("#share-link", HTMLElement).addEventListener(type, () => bench.runner.markShared());
}
enableRecent((ids) => bench.deleted(ids));

const remix = new URLSearchParams(location.search).get("remix");
if (remix) bench.load((signal) => fetchRemix(remix, signal));
