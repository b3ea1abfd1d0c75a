// Light or dark. The page follows the system until someone chooses the other theme.

import { find } from "./dom.js";
import { load, save } from "./storage.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const button = find("#theme", HTMLButtonElement);
const root = document.documentElement;

function systemTheme() {
  return system.matches ? "dark" : "light";
}

function apply() {
  root.dataset.theme = String(load("theme") ?? systemTheme());
  button.ariaPressed = String(root.dataset.theme === "dark");
}

button.addEventListener("click", () => {
  const other = root.dataset.theme === "dark" ? "light" : "dark";
  save("theme", other === systemTheme() ? null : other);
  apply();
});
system.addEventListener("change", apply);
apply();
