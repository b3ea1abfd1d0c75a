// The free support itself: a run's atoms, drawn as dots whose areas are their masses.

import { request, runPath } from "./api.js";
import { context2d } from "./dom.js";
import { clamp, sum } from "./numbers.js";

/** @import {View} from "./zoom.js" */

/** @typedef {{x: number, y: number, radius: number}} Dot In canvas pixels, from the canvas's corner. */

/** How many draws are asked of a factored plan. */
const DRAWS = 40_000;

/** A dense plan lists all its atoms, which can be millions. No more of its table than this is read. */
const MAX_TABLE_LENGTH = 12 << 20;

/** The share of the occupied pixels that the dots cover. */
const COVERAGE = 0.2;

/** The canvas's own pixels are outlined once they are this wide on the screen. */
const GRID_FROM = 14;

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<Dot[]>}
 */
export async function fetchAtoms(id, signal) {
  const text = await readTable(await request(runPath(id, `atoms.csv?count=${DRAWS}`), { signal }));
  const rows = text.trim().split("\n").slice(1);
  const atoms = rows.map((row) => row.split(",", 3).map(Number));
  const occupied = new Set(atoms.map(([x, y]) => `${Math.round(x)},${Math.round(y)}`)).size;
  const area = (COVERAGE * occupied) / sum(atoms.map(([, , mass]) => mass));
  return atoms.map(([x, y, mass]) => ({ x: x + 0.5, y: y + 0.5, radius: Math.sqrt((area * mass) / Math.PI) }));
}

/** @param {Response} response */
async function readTable({ body }) {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    text += chunk.value;
    if (text.length <= MAX_TABLE_LENGTH) continue;
    await reader?.cancel();
    throw new Error("This plan has too many atoms to draw. They are all in the CSV download.");
  }
  return text;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Dot[]} dots
 * @param {{width: number, height: number}} size The run's canvas.
 * @param {View} view
 */
export function drawAtoms(canvas, dots, { width, height }, view) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const scale = (canvas.width * view.zoom) / width;
  const [left, top] = [view.x * width, view.y * height];
  const context = context2d(canvas);
  context.fillStyle = getComputedStyle(canvas).color;

  if (scale >= GRID_FROM * devicePixelRatio) {
    context.globalAlpha = 0.18;
    for (let x = -(left % 1) * scale; x < canvas.width; x += scale)
      context.fillRect(Math.round(x), 0, 1, canvas.height);
    for (let y = -(top % 1) * scale; y < canvas.height; y += scale) context.fillRect(0, Math.round(y), canvas.width, 1);
  }

  // From afar true areas make a pale haze, so small dots are drawn larger.
  const boost = clamp(Math.sqrt((8 * devicePixelRatio) / scale), 1, 1.8);
  context.globalAlpha = 0.85;
  for (const dot of dots) {
    const [x, y, r] = [(dot.x - left) * scale, (dot.y - top) * scale, dot.radius * scale * boost];
    if (x < -r || y < -r || x > canvas.width + r || y > canvas.height + r) continue;
    context.beginPath();
    context.arc(x, y, r, 0, 2 * Math.PI);
    context.fill();
  }
}
