// The picture's frame: a preview or a finished run, as a picture or as atoms, at any zoom.

import { runPath } from "./api.js";
import { drawAtoms, fetchAtoms } from "./atoms.js";
import { context2d, find } from "./dom.js";
import { formatCount } from "./numbers.js";
import { messageOf } from "./problem.js";
import { Zoom } from "./zoom.js";

/** @import {Dot} from "./atoms.js" */

/** @typedef {{id: string, width: number, height: number}} Finished A run that has its picture. */

/** The long side of the picture that replaces the usual one on zooming in. */
const ZOOMED_SIDE = 1536;

/** With no more pixels than this across the frame, the atoms can be told apart. */
const ATOMS_APART = 40;

const THUMBNAIL_SIDE = 64;

/**
 * The file name of a run's picture, enlarged by the greatest whole factor that keeps it within a side.
 * @param {Finished} run
 * @param {number} side
 */
export function enlarged({ width, height }, side) {
  return `barycenter.png?scale=${Math.max(1, Math.floor(side / Math.max(width, height)))}`;
}

export class Viewer {
  #frame = find("#frame", HTMLElement);
  #picture = find("#picture", HTMLImageElement);
  #canvas = find("#atoms", HTMLCanvasElement);
  #note = find("#atoms-note", HTMLElement);
  #switch = find("#view", HTMLFieldSetElement);
  #atomsChosen = find("[value=atoms]", HTMLInputElement, this.#switch);
  #zoom = new Zoom(this.#frame, () => this.#render());

  /** @type {{run: Finished, loading: AbortController, zoomed?: true, dots?: Dot[] | "loading" | "failed"} | null} */
  #shown = null;
  #drawing = 0;

  constructor() {
    this.#switch.addEventListener("change", () => {
      if (this.#shown?.dots === "failed") this.#shown.dots = undefined;
      this.#render();
    });
    new ResizeObserver(() => this.#render()).observe(this.#frame);
    // The atoms are drawn in the theme's colour.
    new MutationObserver(() => this.#render()).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  }

  /** @param {{width: number, height: number}} canvas */
  setShape({ width, height }) {
    find("#viewer", HTMLElement).style.setProperty("--aspect", String(width / height));
  }

  /** @param {string} url */
  showPreview(url) {
    this.release();
    this.#setPicture(url);
  }

  /**
   * Keeps the present picture until the run's has arrived.
   * @param {Finished} run
   */
  async showRun(run) {
    this.release();
    const shown = { run, loading: new AbortController() };
    this.#shown = shown;
    const url = await preload(runPath(run.id, "barycenter.png"));
    if (this.#shown !== shown) return;
    this.setShape(run);
    this.#setPicture(url);
    this.#render();
  }

  /** Lets go of the run: its picture stays for now, and its atoms go. */
  release() {
    if (!this.#shown) return;
    this.#shown.loading.abort();
    this.#shown = null;
    this.#render();
  }

  resetZoom() {
    this.#zoom.reset();
  }

  /** A small copy of the picture, as a data URL. */
  thumbnail() {
    const { naturalWidth: width, naturalHeight: height } = this.#picture;
    const canvas = document.createElement("canvas");
    canvas.width = Math.ceil((THUMBNAIL_SIDE * width) / Math.max(width, height));
    canvas.height = Math.ceil((THUMBNAIL_SIDE * height) / Math.max(width, height));
    const context = context2d(canvas);
    context.imageSmoothingQuality = "high";
    context.drawImage(this.#picture, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL("image/jpeg", 0.85);
  }

  /** @param {string} url */
  #setPicture(url) {
    this.#picture.src = url;
    this.#picture.hidden = false;
  }

  #render() {
    const { zoom, x, y } = this.#zoom.view;
    this.#picture.style.transform = `scale(${zoom}) translate(${-100 * x}%, ${-100 * y}%)`;

    const shown = this.#shown;
    const dots = this.#atomsChosen.checked ? shown?.dots : undefined;
    this.#canvas.hidden = !Array.isArray(dots);
    this.#note.hidden = !(shown && this.#atomsChosen.checked);
    cancelAnimationFrame(this.#drawing);
    if (!shown) return;

    if (Array.isArray(dots)) {
      const count = `${formatCount(dots.length)} ${dots.length === 1 ? "atom" : "atoms"} of the plan`;
      this.#note.textContent =
        zoom * ATOMS_APART < Math.max(shown.run.width, shown.run.height)
          ? `${count}. Zoom in: they lie between the pixels.`
          : count;
      this.#drawing = requestAnimationFrame(() => drawAtoms(this.#canvas, dots, shown.run, this.#zoom.view));
    } else if (this.#atomsChosen.checked) {
      this.#loadAtoms();
    } else if (zoom > 1) {
      this.#loadZoomed();
    }
  }

  async #loadAtoms() {
    const shown = this.#shown;
    if (!shown || shown.dots) return;
    shown.dots = "loading";
    this.#note.textContent = "Drawing atoms from the plan…";
    try {
      shown.dots = await fetchAtoms(shown.run.id, shown.loading.signal);
      this.#render();
    } catch (error) {
      shown.dots = "failed";
      if (this.#shown === shown) this.#note.textContent = messageOf(error);
    }
  }

  async #loadZoomed() {
    const shown = this.#shown;
    if (!shown || shown.zoomed) return;
    shown.zoomed = true;
    // If it does not come, the usual picture serves.
    const url = await preload(runPath(shown.run.id, enlarged(shown.run, ZOOMED_SIDE))).catch(() => null);
    if (url && this.#shown === shown) this.#setPicture(url);
  }
}

/**
 * Resolves with the address once its picture can be shown without a flicker.
 * @param {string} url
 */
async function preload(url) {
  const image = new Image();
  image.src = url;
  await image.decode().catch(() => {
    throw new Error("The picture could not be loaded. Check the connection and try again.");
  });
  return url;
}
