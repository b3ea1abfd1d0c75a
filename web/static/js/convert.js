// Turns pictures that the server does not read, but this browser does, into PNG.

import { context2d } from "./dom.js";

/** The long side of a converted picture: the largest canvas for a drawing, and enough to shrink from for a photo. */
const VECTOR_SIDE = 1024;
const RASTER_SIDE = 2048;

const SVG = "image/svg+xml";

/**
 * Tells, from a file's first bytes, whether it is of a kind that only a browser may read, and gives its media type.
 * @param {File} file
 * @returns {Promise<string | null>}
 */
export async function browserOnlyType(file) {
  const head = new TextDecoder("latin1").decode(await file.slice(0, 4096).arrayBuffer());
  if (head.slice(4, 8) === "ftyp") return /avi[fs]/.test(head.slice(8, 64)) ? "image/avif" : "image/heic";
  return /^(ï»¿)?\s*</.test(head) && (head.includes("<svg") || file.type === SVG) ? SVG : null;
}

/**
 * Gives the picture as a PNG under the same name, or null if the browser cannot decode it. An SVG is only ever an
 * image's source here, where its scripts do not run and it can load nothing.
 * @param {File} file
 * @param {string} type
 * @returns {Promise<File | null>}
 */
export async function convert(file, type) {
  const url = URL.createObjectURL(new Blob([file], { type }));
  try {
    const image = new Image();
    image.src = url;
    await image.decode();
    // An SVG need not have a size of its own.
    const [width, height] = [image.naturalWidth || VECTOR_SIDE, image.naturalHeight || VECTOR_SIDE];
    const side = Math.max(width, height);
    const scale = type === SVG ? VECTOR_SIDE / side : Math.min(1, RASTER_SIDE / side);
    const canvas = document.createElement("canvas");
    canvas.width = Math.max(1, Math.round(width * scale));
    canvas.height = Math.max(1, Math.round(height * scale));
    const context = context2d(canvas);
    context.imageSmoothingQuality = "high";
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    return await canvasFile(canvas, file.name);
  } catch {
    return null;
  } finally {
    URL.revokeObjectURL(url);
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {string} name
 * @returns {Promise<File>}
 */
export function canvasFile(canvas, name) {
  return new Promise((resolve, reject) => {
    canvas.toBlob((blob) => {
      if (blob) resolve(new File([blob], name, { type: blob.type }));
      else reject(new Error(`${name} could not be saved as a PNG.`));
    });
  });
}

/**
 * @param {string} url A base64 data URL of a PNG.
 * @param {string} name
 */
export function dataFile(url, name) {
  const bytes = Uint8Array.from(atob(url.slice(url.indexOf(",") + 1)), (character) => character.charCodeAt(0));
  return new File([bytes], name, { type: "image/png" });
}
