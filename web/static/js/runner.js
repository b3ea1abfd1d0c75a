// The life of the studio's present run: submitted, watched, remembered, and stopped when it is no longer wanted.

import { cancel, createRun, inBackground, patiently, runPath } from "./api.js";
import { find } from "./dom.js";
import { formatShares } from "./numbers.js";
import { Series, tokenOf } from "./owned.js";
import { messageOf } from "./problem.js";
import { describeResult, watchRun } from "./watch.js";

/** @import {Report} from "./report.js" */
/** @import {Stage} from "./stage.js" */
/** @import {Preview} from "./types.js" */

export class Runner {
  #cancelButton = find("#cancel", HTMLButtonElement);
  #series = new Series("");
  /** @type {{id: string, series: Series, shared: boolean} | null} */
  #present = null;
  #stage;
  #report;

  /**
   * @param {Stage} stage
   * @param {Report} report
   */
  constructor(stage, report) {
    this.#stage = stage;
    this.#report = report;
    this.#cancelButton.addEventListener("click", () => this.#cancel());
  }

  /** The id of the run on show, if there is one. */
  get id() {
    return this.#present?.id;
  }

  /** @param {string} title Later runs go under a new entry of the recent list. */
  beginSeries(title) {
    this.#series = new Series(title);
  }

  /** Notes that the present run's link has been taken: it keeps its entry, and is left to finish. */
  markShared() {
    if (!this.#present || this.#present.shared) return;
    this.#present.shared = true;
    this.#present.series.feature(this.#present.id);
    this.beginSeries(this.#series.title);
  }

  /**
   * Makes a run and sees it to its end. The signal aborts when something newer is wanted.
   * @param {FormData} form
   * @param {number} coarsest Its levels up to this side are not shown, since a preview as good is.
   * @param {AbortSignal} signal
   */
  async start(form, coarsest, signal) {
    const series = this.#series;
    this.#stage.enter("running", "Solving…");
    const ticket = await patiently(() => createRun(form), signal, this.#stage.say);
    series.add(ticket);
    const run = { id: ticket.id, series, shared: false };
    try {
      await this.#watch(run, ticket.url, coarsest, signal);
    } catch (error) {
      if (signal.aborted && !run.shared) inBackground(cancel(runPath(run.id), ticket.delete_token));
      throw error;
    }
  }

  /**
   * Shows a run that exists already, and never changes it unasked.
   * @param {{id: string, url: string}} run
   * @param {AbortSignal} signal
   */
  async open({ id, url }, signal) {
    this.#stage.enter("running", "Opening…");
    await this.#watch({ id, series: this.#series, shared: true }, url, 0, signal);
  }

  /**
   * @param {{id: string, series: Series, shared: boolean}} run
   * @param {string} url
   * @param {number} coarsest
   * @param {AbortSignal} signal
   */
  async #watch(run, url, coarsest, signal) {
    signal.throwIfAborted();
    const stage = this.#stage;
    this.#present = run;
    signal.addEventListener("abort", () => this.#leave());
    history.replaceState(null, "", `/?remix=${encodeURIComponent(run.id)}`);
    this.#report.showLink(url);
    this.#cancelButton.hidden = !tokenOf(run.id);

    /** @param {Preview} preview */
    const show = ({ width, height, image }) => {
      const side = Math.max(width, height);
      if (side > coarsest) stage.offer(stage.turn, side, image);
    };
    const watcher = { say: stage.say, plot: this.#report.plot, show };
    const result = await watchRun(run.id, signal, watcher).finally(() => {
      if (this.#present === run) this.#hideCancel();
    });
    signal.throwIfAborted();
    if (!result) {
      this.#report.showLink(null);
      stage.enter("canceled", "Canceled.", "Compute again");
      return;
    }

    await stage.finish(result);
    signal.throwIfAborted();
    this.#report.showResult(result);
    run.series.feature(run.id, { detail: formatShares(result.settings.weights), thumbnail: stage.viewer.thumbnail() });
    stage.enter("done", describeResult(result));
  }

  #leave() {
    this.#present = null;
    this.#hideCancel();
    history.replaceState(null, "", "/");
  }

  #hideCancel() {
    if (document.activeElement === this.#cancelButton) find("#frame", HTMLElement).focus({ preventScroll: true });
    this.#cancelButton.hidden = true;
  }

  /** The run's own events then say how it ended: it may have finished first. */
  async #cancel() {
    const run = this.#present;
    if (!run) return;
    await cancel(runPath(run.id), tokenOf(run.id) ?? "").catch((error) => {
      if (this.#present === run) this.#stage.say(messageOf(error));
    });
  }
}
