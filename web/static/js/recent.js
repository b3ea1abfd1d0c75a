// The list of this browser's recent runs.

import { runPath } from "./api.js";
import { find, instantiate, onClick } from "./dom.js";
import { askAndDelete, entries } from "./owned.js";
import { messageOf } from "./problem.js";

/** @import {Entry} from "./owned.js" */

const when = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @param {(ids: string[]) => void} onDelete */
export function enableRecent(onDelete) {
  const dialog = find("#recent", HTMLDialogElement);
  const status = find("#recent-status", HTMLElement);

  /** @param {string} [news] */
  function render(news) {
    const rows = entries().map(row);
    find("#recent-list", HTMLElement).replaceChildren(...rows);
    const usual = rows.length > 0 ? "Only this browser has this list, and only it can delete them." : "";
    status.textContent = news || usual || "Nothing yet. The runs that you make in this browser will be listed here.";
  }

  /** @param {Entry} entry */
  function row({ id, title, time, detail, thumbnail }) {
    const item = instantiate("#recent-template");
    find(".recent-run", HTMLAnchorElement, item).href = `/r/${encodeURIComponent(id)}`;
    find("img", HTMLImageElement, item).src = thumbnail ?? runPath(id, "inputs/0.png");
    find("strong", HTMLElement, item).textContent = title;
    find("small", HTMLElement, item).textContent = `${detail ?? "No result was seen"}\n${when.format(time)}`;
    const remix = find("[data-action=remix]", HTMLAnchorElement, item);
    remix.href = `/?remix=${encodeURIComponent(id)}`;
    remix.ariaLabel = `Remix ${title}`;
    find("[data-action=delete]", HTMLElement, item).ariaLabel = `Delete ${title}`;
    onClick("[data-action=delete]", () => remove(id), item);
    return item;
  }

  /** @param {string} id */
  async function remove(id) {
    try {
      const deleted = await askAndDelete(id);
      if (deleted.length === 0) return;
      onDelete(deleted);
      render("Deleted.");
    } catch (error) {
      render(messageOf(error));
    }
    find("button", HTMLElement, dialog).focus();
  }

  onClick("#show-recent", () => {
    render();
    dialog.showModal();
  });
}
