// Beside the picture: the chart, the bounds, the link and the downloads of the present run.

import { runPath } from "./api.js";
import { Chart } from "./chart.js";
import { find, findAll, setLink } from "./dom.js";
import { formatCost } from "./numbers.js";
import { enlarged } from "./viewer.js";
import { describeProgress } from "./watch.js";

/** @import {Progress, Result} from "./types.js" */

export class Report {
  /** @type {Result | null} */
  result = null;
  #chart = new Chart(find("#chart", HTMLElement));
  #link = find("#share-link", HTMLAnchorElement);
  #summary = find("#summary", HTMLElement);
  #warning = find("#warning", HTMLElement);

  /** The share link, or "" when there is no run. */
  get url() {
    return this.#link.href;
  }

  /** @param {number} tolerance The next run's. */
  clear(tolerance) {
    this.#chart.update({ tolerance });
    this.plot([]);
    this.showLink(null);
    this.showResult(null);
  }

  /** @param {Progress[]} history */
  plot = (history) => {
    this.#chart.update({ curves: [history] });
    find("#readout", HTMLElement).textContent = describeProgress(history.at(-1));
  };

  /** @param {string | null} url */
  showLink(url) {
    setLink(this.#link, url);
    find("#copy-link", HTMLButtonElement).disabled = url === null;
  }

  /** @param {Result | null} result */
  showResult(result) {
    this.result = result;
    if (result) this.#chart.update({ tolerance: result.settings.tolerance });
    this.#summary.textContent = result?.summary ?? "Every result comes with a proof of how near the optimum it is.";
    this.#summary.dataset.waiting = String(!result);
    this.#warning.textContent = result?.warning ?? "";
    this.#warning.hidden = !result?.warning;
    for (const bound of /** @type {const} */ (["lower", "plan", "upper"])) {
      find(`#cost-${bound}`, HTMLElement).textContent = result
        ? formatCost(result.cost[bound], result.cost.upper)
        : "–";
    }
    for (const link of findAll("[data-file]", HTMLAnchorElement)) {
      const { file, side } = link.dataset;
      setLink(link, result && runPath(result.id, side ? enlarged(result, Number(side)) : file));
    }
    for (const button of findAll("[data-export]", HTMLButtonElement)) {
      button.disabled = !result || (button.dataset.export === "triangle" && result.images !== 3);
    }
  }
}
