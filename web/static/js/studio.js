// The studio page: connects its buttons to the workbench and the dialogs.

import { Comparison } from "./compare.js";
import { enableCopyLink } from "./copy.js";
import { find, findAll, onClick } from "./dom.js";
import { Exports } from "./exports.js";
import { acceptDropsAndPastes } from "./intake.js";
import { enableRecent } from "./recent.js";
import { fetchRemix, fetchSample, sampleButtons } from "./sets.js";
import { Workbench } from "./workbench.js";

const bench = new Workbench();
const comparison = new Comparison();
const exports = new Exports();

function nextSlot() {
  return bench.slots.empty[0] ?? bench.slots.all[0];
}

acceptDropsAndPastes(bench.slots);
onClick("#choose", () => nextSlot().input.click());
onClick("#start-drawing", () => bench.draw(nextSlot()));
for (const button of sampleButtons) {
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
