// The middle of the studio: which picture shows, and one line about what is happening.

import { find, setText } from "./dom.js";
import { Viewer } from "./viewer.js";

/** @import {Result} from "./types.js" */

/** @typedef {"empty" | "incomplete" | "reading" | "preview" | "running" | "done" | "canceled" | "failed"} State */

/**
 * Pictures come from the preview socket and from runs, in any order. Every change to the form begins a new turn, and
 * a picture shows only if it is of a later turn than the one on show, or of the same turn and sharper.
 */
export class Stage {
  viewer = new Viewer();
  turn = 0;
  #studio = find("#studio", HTMLElement);
  #status = find("#status", HTMLElement);
  #action = find("#next-step", HTMLButtonElement);
  #shown = { turn: 0, side: 0 };

  nextTurn() {
    this.viewer.release();
    return ++this.turn;
  }

  /** @param {string} text */
  say = (text) => setText(this.#status, text);

  /**
   * @param {State} state
   * @param {string} text
   * @param {string} [action] The label of a button beside the text, which computes.
   */
  enter(state, text, action = "") {
    const hasNothing = this.#studio.dataset.state === "empty" && ["incomplete", "reading", "failed"].includes(state);
    this.#studio.dataset.state = hasNothing ? "empty" : state;
    this.#studio.dataset.begun = String(state !== "empty");
    this.#studio.dataset.busy = String(state === "running" || state === "reading");
    this.say(text);
    if (!action && document.activeElement === this.#action) find("#frame", HTMLElement).focus({ preventScroll: true });
    this.#action.textContent = action;
    this.#action.hidden = !action;
  }

  /**
   * @param {number} turn
   * @param {number} side The long side of the grid that it was solved on.
   * @param {string} image
   */
  offer(turn, side, image) {
    if (turn < this.#shown.turn || (turn === this.#shown.turn && side <= this.#shown.side)) return;
    this.#shown = { turn, side };
    this.viewer.showPreview(image);
  }

  /** @param {Result} result This turn's. */
  async finish(result) {
    this.#shown = { turn: this.turn, side: Number.POSITIVE_INFINITY };
    await this.viewer.showRun(result);
  }
}
