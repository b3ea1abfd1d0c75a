// One input: its file, the choice of its mass, and the controls that show them.

import { find, instantiate } from "./dom.js";

/** @import {Stroke} from "./sketch.js" */
/** @import {Mass} from "./types.js" */

/**
 * @typedef {object} Source What fills a slot.
 * @property {File} file
 * @property {Mass} [mass] Where it is known, as for a drawing. Otherwise the mass setting decides.
 * @property {Stroke[]} [strokes] A drawing's, so that it can be continued.
 * @property {File} [upload] What is sent in the file's place, once it has been read or converted.
 */

export class Slot {
  element = instantiate("#slot-template");
  input = find("[type=file]", HTMLInputElement, this.element);
  slider = find("[type=range]", HTMLInputElement, this.element);
  weight = find("[name=weights]", HTMLInputElement, this.element);
  drawButton = find("[data-action=draw]", HTMLButtonElement, this.element);
  invertButton = find("[data-action=invert]", HTMLButtonElement, this.element);
  removeButton = find("[data-action=remove]", HTMLButtonElement, this.element);
  #image = find("img", HTMLImageElement, this.element);

  /** @type {Source | null} */
  source = null;
  /** @type {unknown} Why the file cannot be used, if it cannot. */
  refusal = null;
  /** @type {Mass | null} The mass that the server last found. */
  #found = null;
  /** @type {Mass | null} The opposite of what it found, once someone has inverted the picture. */
  #inverted = null;
  #number = 0;

  /** @param {Source | null} source */
  fill(source) {
    this.source = source;
    this.refusal = this.#found = this.#inverted = null;
    this.#image.hidden = true;
    this.#render();
  }

  /** @param {number} number From 1. */
  renumber(number) {
    this.#number = number;
    this.#render();
  }

  /** @param {string} setting The mass setting, for a slot with no choice of its own. */
  mass(setting) {
    return this.#inverted ?? this.source?.mass ?? setting;
  }

  invert() {
    const opposite = this.#found === "dark" ? "light" : "dark";
    this.#inverted = this.#inverted ? null : opposite;
    this.#render();
  }

  /** Leaves the choice of mass to the setting again. */
  forgetMass() {
    this.#inverted = null;
    delete this.source?.mass;
    this.#render();
  }

  /** @param {{mass: Mass, image: string}} seen */
  show({ mass, image }) {
    this.refusal = null;
    if (!this.#inverted) this.#found = mass;
    this.element.dataset.mass = mass;
    this.#image.src = image;
    this.#image.hidden = false;
    this.#render();
  }

  /** @param {unknown} error */
  refuse(error) {
    this.refusal = error;
    this.#image.hidden = true;
    this.#render();
  }

  #render() {
    const name = `image ${this.#number}`;
    const file = this.source?.file.name;
    this.element.dataset.state = this.#state();
    this.input.ariaLabel = file ? `Replace ${name}, ${file}` : `Choose ${name}`;
    this.input.title = file ? `${file}: click to replace` : "Choose an image";
    this.drawButton.ariaLabel = `Draw ${name}`;
    this.invertButton.ariaLabel = `Invert ${name}`;
    this.invertButton.ariaPressed = String(this.#inverted !== null);
    this.invertButton.disabled = this.#found === null;
    this.removeButton.ariaLabel = `Remove ${name}`;
    this.weight.ariaLabel = `Weight of ${name}`;
    this.slider.ariaLabel = `Share of ${name}`;
  }

  #state() {
    if (!this.source) return "empty";
    if (this.refusal) return "refused";
    return this.#image.hidden ? "reading" : "ready";
  }
}
