// Keeps the picture in step with the form. Any change supersedes the work under way, asks for a preview, and, once
// the changes pause, makes a run.

import { ApiError, formOf } from "./api.js";
import { find } from "./dom.js";
import { inspect } from "./inspect.js";
import { PREVIEW_SIDE, Previews } from "./previews.js";
import { clearProblems, showProblem } from "./problem.js";
import { Report } from "./report.js";
import { Runner } from "./runner.js";
import { markSample } from "./sets.js";
import { Settings } from "./settings.js";
import { Sketch } from "./sketch.js";
import { Slots } from "./slots.js";
import { Stage } from "./stage.js";
import { wait } from "./wait.js";
import { Weights } from "./weights.js";

/** @import {Inputs} from "./inspect.js" */
/** @import {ImageSet} from "./sets.js" */
/** @import {Slot} from "./slot.js" */
/** @import {Run} from "./types.js" */
/** @import {Pace} from "./weights.js" */

/** How long after the last keystroke a run begins. */
const PAUSE_MS = 500;

export class Workbench {
  stage = new Stage();
  report = new Report();
  runner = new Runner(this.stage, this.report);
  slots = new Slots({
    onChange: () => this.#imagesChanged(),
    onDraw: (slot) => this.draw(slot),
    onExcess: (error) => showProblem(error, find("#inputs", HTMLElement)),
  });
  weights = new Weights(this.slots, (pace) => this.#weightsChanged(pace));
  settings = new Settings((name) => this.#settingChanged(name));
  #sketch = new Sketch();
  #previews = new Previews((turn, image) => this.stage.offer(turn, PREVIEW_SIDE, image));

  /** Aborts at the next change of any kind. */
  #work = new AbortController();
  /** Aborts when other images are chosen than the set that is being fetched. */
  #loading = new AbortController();
  /** Aborts when the inspection is out of date. */
  #reading = new AbortController();
  /** @type {Promise<Inputs | null> | null} What the server makes of the present images; null until it is asked. */
  #inspection = null;
  /** @type {Inputs | null} The same, while a run can be made from it. */
  #inputs = null;
  /** The settings of the run that is under way or on show; "" when there is none. */
  #submitted = "";
  /** Whether that run has still to end. */
  #busy = false;

  constructor() {
    this.#supersede();
  }

  /**
   * The form for a run on the present inputs.
   * @param {Record<string, string>} [changes]
   */
  form(changes = {}) {
    const { files = [], mass = "" } = this.#inputs ?? {};
    return formOf(files, { ...this.settings.values, weights: this.weights.text, mass, ...changes });
  }

  /** Computes on request: without the empty slots, and anew unless the same run is under way. */
  compute() {
    if (this.slots.empty.length > 0 && this.slots.enough) {
      this.slots.removeEmpty();
    } else if (!this.slots.enough) {
      clearProblems();
      const inputs = this.slots.empty.map((slot) => slot.input);
      showProblem("A barycenter needs at least two images.", find("#inputs", HTMLElement), inputs);
    } else if (!(this.#busy && this.#submitted === this.#signature())) {
      this.#update("settled");
    }
  }

  /** @param {Slot} slot */
  draw(slot) {
    this.#sketch.open(slot.source?.strokes ?? [], (source) => this.slots.put(slot, source));
  }

  /**
   * Replaces the images by some that have to be fetched, unless others are chosen meanwhile. With a run among them,
   * its settings and result are taken over too.
   * @param {(signal: AbortSignal) => Promise<ImageSet>} fetchSet
   */
  async load(fetchSet) {
    this.#loading.abort();
    this.#loading = new AbortController();
    const { signal } = this.#loading;
    this.#previews.connect();
    try {
      const { title, sources, sample, run } = await fetchSet(signal);
      signal.throwIfAborted();
      if (run) this.settings.load(run.settings);
      this.slots.replace(sources);
      this.runner.beginSeries(title);
      markSample(sample);
      if (!run) return;
      this.weights.load(run.settings.weights);
      this.#update("settled", 0, ["canceled", "failed"].includes(run.status) ? undefined : run);
    } catch (error) {
      if (signal.aborted) return;
      clearProblems();
      showProblem(error, find("#status-line", HTMLElement));
    }
  }

  /** @param {string[]} ids Runs that are no more. */
  deleted(ids) {
    if (!ids.includes(this.runner.id ?? "")) return;
    this.#supersede();
    this.stage.enter("canceled", "This run was deleted. Its images are still here, in your browser.");
  }

  #imagesChanged() {
    this.#loading.abort();
    markSample();
    this.weights.fit();
    this.stage.viewer.resetZoom();
    this.runner.beginSeries(this.slots.filled.map((slot) => slot.source?.file.name).join(", "));
    this.#forgetInspection();
    this.#update("settled");
  }

  /** @param {Pace} pace */
  #weightsChanged(pace) {
    if (this.#submitted !== this.#signature()) this.#update(pace, PREVIEW_SIDE);
  }

  /** @param {string} name */
  #settingChanged(name) {
    if (name === "mass") for (const slot of this.slots.all) slot.forgetMass();
    if (name === "mass" || name === "size") this.#forgetInspection();
    this.#update("settled");
  }

  #signature() {
    return JSON.stringify([this.settings.values, this.weights.text]);
  }

  #forgetInspection() {
    this.#reading.abort();
    this.#reading = new AbortController();
    this.#inspection = null;
    this.#setInputs(null);
  }

  /** @param {Inputs | null} inputs */
  #setInputs(inputs) {
    this.#inputs = inputs;
    find("#compare", HTMLButtonElement).disabled = !inputs;
  }

  #supersede() {
    this.#work.abort();
    this.#work = new AbortController();
    this.#submitted = "";
    this.stage.nextTurn();
    this.report.clear(this.settings.tolerance);
    clearProblems();
    return this.#work.signal;
  }

  /**
   * @param {Pace} pace
   * @param {number} [coarsest] The run's levels up to this side are not worth showing.
   * @param {Run} [existing] A run to show instead of making one.
   */
  async #update(pace, coarsest = 0, existing) {
    const signal = this.#supersede();
    const submit = () => {
      this.#submitted = this.#signature();
      this.#busy = true;
    };
    if (pace === "settled") submit();
    try {
      const inputs = await this.#read(signal);
      if (!inputs) return;
      const { shares } = this.weights;
      if (shares) this.#previews.request(this.stage.turn, inputs.preview, shares);
      if (pace !== "settled")
        this.stage.enter("preview", pace === "held" ? "Preview. Let go to sharpen it." : "Preview.");
      if (pace === "held") return;
      if (pace === "stepping") await wait(PAUSE_MS, signal);
      submit();
      await (existing ? this.runner.open(existing, signal) : this.runner.start(this.form(), coarsest, signal));
      // The server reads more spellings of a number than the page does.
      if (!shares && !signal.aborted) this.weights.show(this.report.result?.settings.weights);
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    } finally {
      if (!signal.aborted) this.#busy = false;
    }
  }

  /**
   * Gives the inputs once the server has read them. If they are not ready for a run, it says why and gives null.
   * @param {AbortSignal} signal
   */
  async #read(signal) {
    const { slots, stage } = this;
    if (!this.#inspection) {
      const { size, mass } = this.settings.values;
      if (slots.empty.length === 0) stage.enter("reading", "Reading the images…");
      this.#inspection = inspect(slots.filled, { size, mass }, this.#reading.signal, stage.say);
    }
    const inspection = this.#inspection;
    const inputs = await inspection.catch((error) => {
      if (this.#inspection === inspection) this.#inspection = null; // the next change asks again
      throw error;
    });
    signal.throwIfAborted();

    const refused = slots.all.filter((slot) => slot.refusal);
    for (const slot of refused) showProblem(slot.refusal, find("#inputs", HTMLElement), [slot.input]);
    if (refused.length > 0) {
      const numbers = new Intl.ListFormat("en").format(refused.map((slot) => String(slots.all.indexOf(slot) + 1)));
      stage.enter("failed", `Replace or remove ${refused.length === 1 ? "image" : "images"} ${numbers}.`);
    } else if (!inputs) {
      stage.enter("empty", "");
    } else if (slots.empty.length > 0) {
      const missing = slots.empty.length === 1 ? "one more image" : `${slots.empty.length} more images`;
      stage.enter("incomplete", `Add ${missing}.`, slots.enough ? "Or use just these" : "");
    } else {
      this.#setInputs(inputs);
      stage.viewer.setShape(inputs);
      return inputs;
    }
    return null;
  }

  /** @param {unknown} error Goes beside the control that it names, or else under the picture. */
  #fail(error) {
    const field = error instanceof ApiError ? error.field : "";
    const control = this.settings.control(field);
    const named = Boolean(control) || field === "weights";
    this.stage.enter("failed", named ? `Check the ${field} setting.` : "", named ? "" : "Try again");
    if (control?.parentElement) showProblem(error, control.parentElement, [control]);
    else if (named) showProblem(error, find("#inputs", HTMLElement), this.weights.fields);
    else showProblem(error, find("#status-line", HTMLElement));
  }
}
