// Files that are dropped on the page or pasted into it.

import { find } from "./dom.js";

/** @import {Slots} from "./slots.js" */

/** @param {Slots} slots */
export function acceptDropsAndPastes(slots) {
  const studio = find("#studio", HTMLElement);

  /** @param {EventTarget | null} target What the files are over; null when there are none. */
  function highlight(target) {
    const over = slots.containing(target);
    studio.dataset.dropping = String(target !== null && !over);
    for (const slot of slots.all) slot.element.dataset.dropping = String(slot === over);
  }

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    highlight(event.target);
  });
  document.addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) highlight(null);
  });
  document.addEventListener("drop", (event) => {
    highlight(null);
    receive(event, event.dataTransfer, event.target);
  });
  document.addEventListener("paste", (event) => {
    const { activeElement: focused } = document;
    // Spreadsheets copy a picture of a cell along with its text.
    const typing = focused instanceof HTMLInputElement && focused.type === "text";
    if (typing && event.clipboardData?.types.includes("text/plain")) return;
    receive(event, event.clipboardData, focused?.matches("[type=file]") ? focused : null);
  });

  /**
   * @param {Event} event
   * @param {DataTransfer | null} transfer
   * @param {EventTarget | null} target
   */
  function receive(event, transfer, target) {
    if (!transfer?.files.length) return;
    event.preventDefault();
    if (!document.querySelector("dialog[open]")) slots.receive([...transfer.files], slots.containing(target));
  }
}
