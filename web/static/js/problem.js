// Error messages, shown beside what they are about.

import { findAll } from "./dom.js";

let count = 0;

/**
 * An error's message as a sentence. Its first letter is left alone: it may begin a file's or a setting's name.
 * @param {unknown} error
 */
export function messageOf(error) {
  const message = error instanceof Error ? error.message : String(error);
  return /[.?!]$/.test(message) ? message : `${message}.`;
}

/**
 * @param {unknown} error
 * @param {Element} place The message becomes its last child.
 * @param {Element[]} [controls] What has to change.
 */
export function showProblem(error, place, controls = []) {
  const message = document.createElement("p");
  message.id = `problem-${++count}`;
  message.className = "problem";
  message.role = "alert";
  message.textContent = messageOf(error);
  place.append(message);
  for (const control of controls) {
    control.ariaInvalid = "true";
    control.setAttribute("aria-errormessage", message.id);
  }
  const fold = place.closest("details");
  if (fold) fold.open = true;
  message.scrollIntoView({ block: "nearest" });
}

export function clearProblems() {
  for (const message of findAll(".problem", Element)) message.remove();
  for (const control of findAll("[aria-errormessage]", Element)) {
    control.ariaInvalid = null;
    control.removeAttribute("aria-errormessage");
  }
}
