// The list of inputs: adding, removing, and deciding where new files go.

import { find } from "./dom.js";
import { Slot } from "./slot.js";

/** @import {Source} from "./slot.js" */

const FIRST_COUNT = 3;

/**
 * @typedef {object} SlotListeners
 * @property {() => void} onChange The images, or their number, changed.
 * @property {(slot: Slot) => void} onDraw
 * @property {(error: Error) => void} onExcess Some files found no room.
 */

export class Slots {
  /** @type {Slot[]} */
  all = [];
  #list = find("#slots", HTMLElement);
  #add = find("#add-image", HTMLButtonElement);
  #min = Number(this.#list.dataset.min);
  #max = Number(this.#list.dataset.max);
  #listeners;

  /** @param {SlotListeners} listeners */
  constructor(listeners) {
    this.#listeners = listeners;
    this.#add.addEventListener("click", () => {
      const slot = this.#append();
      this.#changed();
      slot.input.focus();
    });
    while (this.all.length < FIRST_COUNT) this.#append();
    this.#render();
  }

  get filled() {
    return this.all.filter((slot) => slot.source);
  }

  get empty() {
    return this.all.filter((slot) => !slot.source);
  }

  /** Whether there are images enough for a barycenter, were the empty slots gone. */
  get enough() {
    return this.filled.length >= this.#min;
  }

  /** @param {EventTarget | null} target */
  containing(target) {
    return this.all.find((slot) => target instanceof Node && slot.element.contains(target));
  }

  /**
   * Files aimed at a slot fill it and those after it. Others fill the empty slots; where there are none, several
   * files are a new set and a single one joins the set. Slots are added as needed.
   * @param {File[]} files
   * @param {Slot} [target]
   */
  receive(files, target) {
    if (files.length === 0) return;
    const sources = files.map((file) => ({ file }));
    if (target) this.#place(sources, this.all.slice(this.all.indexOf(target)));
    else if (this.empty.length === 0 && files.length > 1) this.replace(sources);
    else this.#place(sources, this.empty);
  }

  /**
   * @param {Slot} slot
   * @param {Source} source
   */
  put(slot, source) {
    this.#place([source], [slot]);
  }

  /** @param {Source[]} sources The whole new set. */
  replace(sources) {
    for (const slot of this.all.slice(sources.length)) this.#discard(slot);
    this.#place(sources, [...this.all]);
  }

  removeEmpty() {
    for (const slot of this.empty) this.#discard(slot);
    this.#changed();
  }

  /**
   * @param {Source[]} sources
   * @param {Slot[]} places
   */
  #place(sources, places) {
    const room = places.length + this.#max - this.all.length;
    for (const [k, source] of sources.slice(0, room).entries()) (places[k] ?? this.#append()).fill(source);
    if (room > 0) this.#changed();
    if (sources.length > room) {
      const names = sources.slice(room).map(({ file }) => file.name);
      this.#listeners.onExcess(
        new Error(`A barycenter takes at most ${this.#max} images. Left out: ${names.join(", ")}`),
      );
    }
  }

  #append() {
    const slot = new Slot();
    slot.input.addEventListener("change", () => {
      const files = [...(slot.input.files ?? [])];
      slot.input.value = ""; // so that choosing the same file again is a change too
      this.receive(files, slot);
    });
    slot.drawButton.addEventListener("click", () => this.#listeners.onDraw(slot));
    slot.invertButton.addEventListener("click", () => {
      slot.invert();
      this.#changed();
    });
    slot.removeButton.addEventListener("click", () => this.#remove(slot));
    this.all.push(slot);
    this.#list.append(slot.element);
    return slot;
  }

  /**
   * The last two slots are emptied instead.
   * @param {Slot} slot
   */
  #remove(slot) {
    const index = this.all.indexOf(slot);
    if (this.all.length > this.#min) this.#discard(slot);
    else slot.fill(null);
    this.#changed();
    this.all[Math.min(index, this.all.length - 1)].input.focus();
  }

  /** @param {Slot} slot */
  #discard(slot) {
    this.all.splice(this.all.indexOf(slot), 1);
    slot.element.remove();
  }

  #changed() {
    this.#render();
    this.#listeners.onChange();
  }

  #render() {
    for (const [k, slot] of this.all.entries()) {
      slot.renumber(k + 1);
      slot.removeButton.disabled = !slot.source && this.all.length <= this.#min;
    }
    this.#add.disabled = this.all.length >= this.#max;
  }
}
