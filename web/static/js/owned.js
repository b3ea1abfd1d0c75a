// The runs that this browser made, with their delete tokens.
//
// Every release of the handle is a run, so runs are kept in series: the tries on one set of images, until a link is
// taken. A series is one entry of the recent list and stands for its latest result. It keeps every try's token, so
// that deleting the entry takes the images off the server.

import { deleteRun } from "./api.js";
import { find, openDialog } from "./dom.js";
import { load, save } from "./storage.js";

/** @import {Ticket} from "./types.js" */

/**
 * @typedef {object} Entry A series, as it is stored.
 * @property {string} key
 * @property {string} id The run that it stands for.
 * @property {string} title
 * @property {number} time
 * @property {Record<string, string>} tokens By run id.
 * @property {string} [detail]
 * @property {string} [thumbnail]
 */

const KEY = "runs.v1";
const MAX_ENTRIES = 200;

/** @returns {Entry[]} The newest first. */
export function entries() {
  const stored = load(KEY);
  return Array.isArray(stored) ? stored.filter((entry) => entry?.id && entry.tokens) : [];
}

/** @param {string} id */
export function tokenOf(id) {
  return entryOf(id)?.tokens[id];
}

/** @param {string} id */
function entryOf(id) {
  return entries().find((entry) => Object.hasOwn(entry.tokens, id));
}

export class Series {
  #key = `${Date.now()}-${Math.random()}`;

  /** @param {string} title */
  constructor(title) {
    this.title = title;
  }

  /** @param {Ticket} ticket */
  add({ id, delete_token }) {
    const entry = this.#entry() ?? { key: this.#key, id, title: this.title, time: Date.now(), tokens: {} };
    entry.tokens[id] = delete_token;
    this.#store(entry);
  }

  /**
   * Makes the series stand for one of its runs.
   * @param {string} id
   * @param {{detail: string, thumbnail: string}} [look]
   */
  feature(id, look) {
    const entry = this.#entry();
    if (entry?.tokens[id]) this.#store({ ...entry, ...look, id, time: Date.now() });
  }

  #entry() {
    return entries().find(({ key }) => key === this.#key);
  }

  /** @param {Entry} entry */
  #store(entry) {
    save(KEY, [entry, ...entries().filter(({ key }) => key !== this.#key)].slice(0, MAX_ENTRIES));
  }
}

/**
 * Asks, then deletes a run, and with it the other tries if it stands for a series.
 * @param {string} id
 * @returns {Promise<string[]>} The runs deleted; none if the answer was no.
 */
export async function askAndDelete(id) {
  const entry = entryOf(id);
  if (!entry) return [];
  const others = entry.id === id ? Object.keys(entry.tokens).filter((other) => other !== id) : [];
  const tries = others.length === 1 ? "One other try" : `${others.length} other tries`;
  const also = others.length > 0 ? ` ${tries} on the same images will go too.` : "";
  if (!(await confirmDeletion(`Its images leave the server and its link stops working, for everyone.${also}`)))
    return [];

  const ids = [...others, id];
  for (const run of ids) {
    await deleteRun(run, entry.tokens[run]);
    forget(run);
  }
  return ids;
}

/** @param {string} id */
function forget(id) {
  const all = entries();
  for (const { tokens } of all) delete tokens[id];
  save(
    KEY,
    all.filter(({ tokens }) => Object.keys(tokens).length > 0),
  );
}

/**
 * @param {string} consequence
 * @returns {Promise<boolean>}
 */
function confirmDeletion(consequence) {
  const dialog = find("#confirm", HTMLDialogElement);
  find("#confirm-text", HTMLElement).textContent = consequence;
  return new Promise((resolve) => {
    openDialog(dialog).addEventListener("abort", () => resolve(dialog.returnValue === "delete"));
  });
}
