// Asks the server what the solver will see in the slots' files, and shows it in the slots.

import { ApiError, formOf, patiently, readMasses } from "./api.js";
import { browserOnlyType, convert, dataFile } from "./convert.js";
import { find } from "./dom.js";
import { sum } from "./numbers.js";

/** @import {Slot, Source} from "./slot.js" */
/** @import {Masses} from "./types.js" */

/** @typedef {Masses & {files: File[], mass: string}} Inputs With the files and the mass setting to make runs from. */

/** Past this many bytes in all, runs are made from the masses, so that a drag does not upload photographs again. */
const RESEND_LIMIT = 1 << 20;

const MAX_FILE_BYTES = Number(find("#slots", HTMLElement).dataset.maxBytes);

/**
 * A file that cannot be used is marked in its slot, and the others are still shown.
 * @param {Slot[]} slots Filled ones.
 * @param {{size: string, mass: string}} settings
 * @param {AbortSignal} signal
 * @param {(text: string) => void} say
 * @returns {Promise<Inputs | null>} Null when no file could be used.
 */
export async function inspect(slots, settings, signal, say) {
  /** @type {{slot: Slot, source: Source, file: File}[]} */
  const entries = [];
  for (const slot of slots) {
    const { source } = slot;
    if (!source) continue;
    try {
      source.upload ??= await prepare(source.file);
      entries.push({ slot, source, file: source.upload });
    } catch (error) {
      if (!signal.aborted) slot.refuse(error);
    }
    signal.throwIfAborted();
  }

  while (entries.length > 0) {
    const files = entries.map(({ file }) => file);
    const mass = entries.map(({ slot }) => slot.mass(settings.mass)).join(",");
    try {
      const form = formOf(files, { size: settings.size, mass });
      const seen = await patiently(() => readMasses(form, signal), signal, say);
      signal.throwIfAborted();
      for (const [k, { slot }] of entries.entries()) slot.show(seen.images[k]);
      return lighten({ ...seen, files, mass });
    } catch (error) {
      const index = Number(error instanceof ApiError ? /^image\[(\d+)\]$/.exec(error.field)?.[1] : undefined);
      const entry = entries[index];
      if (!entry) throw error;
      const converted = isUnsupported(error) ? await convert(entry.file, entry.file.type) : null;
      signal.throwIfAborted();
      if (converted) {
        entry.file = entry.source.upload = converted;
      } else {
        entry.slot.refuse(error);
        entries.splice(index, 1);
      }
    }
  }
  return null;
}

/**
 * Gives what to upload for a file. It is a copy in memory, since a browser refuses to send a file that has changed on
 * disk since it was chosen.
 * @param {File} file
 */
async function prepare(file) {
  if (file.size > MAX_FILE_BYTES) {
    throw new Error(`${file.name} is over the limit of ${MAX_FILE_BYTES >> 20} MiB for a file. Save a smaller copy.`);
  }
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. It may be a folder, or have been moved.`);
  });
  const copy = new File([bytes], file.name, { type: file.type });
  const type = await browserOnlyType(copy);
  // What the browser cannot convert is sent as it is: the server's refusal says what to do.
  return (type && (await convert(copy, type))) || copy;
}

/** @param {unknown} error */
function isUnsupported(error) {
  return error instanceof ApiError && error.code === "unsupported_image";
}

/**
 * @param {Inputs} inputs
 * @returns {Inputs}
 */
function lighten(inputs) {
  if (sum(inputs.files.map((file) => file.size)) <= RESEND_LIMIT) return inputs;
  const files = inputs.images.map(({ image }, k) => dataFile(image, inputs.files[k].name));
  return { ...inputs, files, mass: inputs.images.map(({ mass }) => mass).join(",") };
}
