// Typed access to the document.

/**
 * Finds the element that the templates promise, or throws.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [root]
 * @returns {T}
 */
export function find(selector, type, root = document) {
  const element = root.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} at ${selector}`);
  return element;
}

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [root]
 * @returns {T[]}
 */
export function findAll(selector, type, root = document) {
  return [...root.querySelectorAll(selector)].flatMap((element) => (element instanceof type ? [element] : []));
}

/**
 * Copies the element inside a <template>.
 * @param {string} selector
 */
export function instantiate(selector) {
  return find("*", HTMLElement, document.importNode(find(selector, HTMLTemplateElement).content, true));
}

/**
 * @param {string} selector
 * @param {() => void} action
 * @param {ParentNode} [root]
 */
export function onClick(selector, action, root = document) {
  find(selector, HTMLElement, root).addEventListener("click", () => action());
}

/**
 * Sets an element's text only if it differs, so that a live region does not repeat itself.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Points a link somewhere, or with null disables it.
 * @param {HTMLAnchorElement} link
 * @param {string | null} href
 */
export function setLink(link, href) {
  link.role = "link";
  link.ariaDisabled = href === null ? "true" : null;
  if (href === null) link.removeAttribute("href");
  else link.href = href;
}

/** @type {WeakMap<HTMLDialogElement, AbortController>} */
const openings = new WeakMap();

/**
 * Opens a dialog. The signal aborts when it closes.
 * @param {HTMLDialogElement} dialog
 */
export function openDialog(dialog) {
  // The close event comes a frame late, by when the dialog can be open again.
  openings.get(dialog)?.abort();
  const opening = new AbortController();
  openings.set(dialog, opening);
  dialog.addEventListener("close", () => dialog.open || opening.abort(), { signal: opening.signal });
  dialog.returnValue = "";
  dialog.showModal();
  return opening.signal;
}

/** @param {HTMLCanvasElement} canvas */
export function context2d(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser cannot draw on a canvas.");
  return context;
}
