// Sets of images that come from the server: the samples, and the inputs of a run to remix.

import { fetchFile, getRun, runPath } from "./api.js";
import { findAll } from "./dom.js";

/** @import {Source} from "./slot.js" */
/** @import {Run} from "./types.js" */

/** @typedef {{title: string, sources: Source[], sample?: string, run?: Run}} ImageSet */

export const sampleButtons = findAll("[data-sample]", HTMLButtonElement);

/** @param {string} [name] The sample that is in the slots, if one is. */
export function markSample(name) {
  for (const button of sampleButtons) button.ariaCurrent = button.dataset.sample === name ? "true" : null;
}

/**
 * @param {HTMLButtonElement} button
 * @param {AbortSignal} signal
 * @returns {Promise<ImageSet>}
 */
export async function fetchSample(button, signal) {
  const { sample } = button.dataset;
  const images = findAll("img", HTMLImageElement, button);
  const files = await Promise.all(images.map(({ src }, k) => fetchFile(src, `${sample}-${k + 1}`, signal)));
  return { title: button.title, sources: files.map((file) => ({ file })), sample };
}

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<ImageSet>}
 */
export async function fetchRemix(id, signal) {
  const run = await getRun(id, signal);
  const sources = await Promise.all(
    run.settings.mass.map(async (mass, k) => ({
      file: await fetchFile(runPath(id, `inputs/${k}.png`), `remix-${k + 1}`, signal),
      mass,
    })),
  );
  return { title: "Remix", sources, run };
}
