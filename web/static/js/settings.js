// The algorithm and the folded settings.

import { find, findAll } from "./dom.js";
import { parseNumber } from "./numbers.js";

/** @import {RunSettings} from "./types.js" */

export class Settings {
  #block = find("#method", HTMLElement);
  #algorithm = find("#algorithm", HTMLSelectElement);
  #maxIterations = find("#max_iterations", HTMLInputElement);
  #tolerance = find("#tolerance", HTMLInputElement);
  #controls = [
    ...findAll("select", HTMLSelectElement, this.#block),
    ...findAll("input", HTMLInputElement, this.#block),
  ];

  /** @param {(name: string) => void} onChange */
  constructor(onChange) {
    for (const control of this.#controls) {
      control.addEventListener("change", () => {
        this.#describeAlgorithm();
        onChange(control.name);
      });
    }
    this.#describeAlgorithm();
  }

  /** Every setting as typed, by its name in the API. An empty one takes its default. */
  get values() {
    return Object.fromEntries(this.#controls.map((control) => [control.name, control.value]));
  }

  get tolerance() {
    const typed = parseNumber(this.#tolerance.value);
    return typed > 0 && Number.isFinite(typed) ? typed : Number(this.#tolerance.placeholder);
  }

  /** @param {string} name */
  control(name) {
    return this.#controls.find((control) => control.name === name);
  }

  /**
   * Takes over a run's settings. Those at their defaults are left empty, so that they go on following the algorithm
   * and the images. The mass belongs to each image's slot.
   * @param {RunSettings} settings
   */
  load(settings) {
    this.#algorithm.value = settings.algorithm;
    this.#describeAlgorithm();
    for (const control of this.#controls) {
      if (control.name === "mass") continue;
      const value = String(settings[control.name]);
      const usual = control instanceof HTMLInputElement ? Number(control.placeholder.replace("≤", "")) : Number.NaN;
      const isDefault = control.name === "size" ? Number(value) <= usual : Number(value) === usual;
      control.value = isDefault ? "" : value;
    }
  }

  #describeAlgorithm() {
    const { hint = "", maxIterations = "" } = this.#algorithm.selectedOptions[0].dataset;
    find("#algorithm-hint", HTMLElement).textContent = hint;
    this.#maxIterations.placeholder = maxIterations;
  }
}
