// Follows a run, gathering its convergence history and putting its state into words.

import { ApiError, runPath } from "./api.js";
import { follow } from "./events.js";
import { formatCount, formatError, formatSeconds } from "./numbers.js";

/** @import {Ending, Preview, Progress, Result, RunEvent} from "./types.js" */

/**
 * @typedef {object} Watcher
 * @property {(text: string) => void} say
 * @property {(history: Progress[]) => void} plot
 * @property {(preview: Preview) => void} [show]
 */

/**
 * Resolves with the result, or with null for a canceled run. A failed run rejects.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {Watcher} watcher
 * @returns {Promise<Result | null>}
 */
export async function watchRun(id, signal, { say, plot, show }) {
  /** @type {Progress[]} */
  let history = [];

  /** @param {RunEvent} event */
  function onEvent(event) {
    switch (event.type) {
      case "queued":
        say(describePlace(event.position));
        break;
      case "restarted":
        history = [];
        plot(history);
        break;
      case "progress":
        history.push(event);
        plot(history);
        say("Solving…");
        break;
      case "preview":
        show?.(event);
        break;
    }
  }

  /** @type {Ending<Result>} */
  const ending = await follow(runPath(id), signal, onEvent, say);
  if (ending.type === "failed") throw new ApiError(ending.error);
  return ending.type === "done" ? ending : null;
}

/** @param {number} position */
export function describePlace(position) {
  return position > 1 ? `Waiting: number ${position} in the queue.` : "Waiting: next in the queue.";
}

/** @param {Progress | undefined} progress */
export function describeProgress(progress) {
  return progress ? `${formatError(progress.marginal_error)} at iteration ${formatCount(progress.iteration)}` : "";
}

/** @param {Result} result */
export function describeResult({ converged, iterations, seconds }) {
  const effort = `${formatCount(iterations)} ${iterations === 1 ? "iteration" : "iterations"} and ${formatSeconds(seconds)}`;
  return converged ? `Converged in ${effort}.` : `Did not converge in ${effort}.`;
}
