// What surrounds the panes: the theme, the header's messages, and filling the window with one pane.

import { Unreachable } from "./api.js";
import { button, find } from "./dom.js";

/** When the key that is down was pressed, until an edit claims it. */
let pressed = 0;
let trouble = /** @type {unknown} */ (null);

/** @param {unknown} error */
export function complain(error) {
  trouble = error;
  find("#trouble").textContent = error instanceof Error ? error.message : "";
}

export const isUnreachable = () => trouble instanceof Unreachable;

/** @param {boolean} isBusy */
export function showBusy(isBusy) {
  find("#busy").hidden = !isBusy;
}

/** When the edit that is being made began: at its key, if it has one. */
export function timeOfEdit() {
  const time = pressed || performance.now();
  pressed = 0;
  return time;
}

/**
 * Shows the time from an edit to the painting of the frame that is now being made.
 * @param {number} edited
 */
export function showTimeSince(edited) {
  // A task that is queued during a frame runs once that frame is painted.
  requestAnimationFrame(() =>
    setTimeout(
      () => (find("#timing").textContent = `updated in ${(performance.now() - edited).toFixed(0)} ms`),
    ),
  );
}

/** @param {string | null} theme */
function setTheme(theme) {
  if (theme) document.documentElement.dataset.theme = theme;
}

/** @param {Element | null} pane The one that is to fill the window, if any. */
function widen(pane) {
  for (const widener of document.querySelectorAll(".widen")) {
    const section = widener.closest("section");
    widener.ariaPressed = `${section?.classList.toggle("wide", section === pane)}`;
  }
}

export function setUpFrame() {
  setTheme(localStorage.getItem("chartlog theme"));
  find("#theme").addEventListener("click", () => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const theme = (document.documentElement.dataset.theme ?? system) === "dark" ? "light" : "dark";
    setTheme(theme);
    localStorage.setItem("chartlog theme", theme);
  });
  for (const pane of [find("#parses"), find("#chart")]) {
    const widener = button(() => widen(pane.closest("section:not(.wide)")), "⤢");
    Object.assign(widener, {
      className: "widen",
      ariaPressed: "false",
      ariaLabel: "Fill the window",
      title: "Fill the window (Esc goes back)",
    });
    find(`#${pane.id} .title`).append(widener);
  }
  addEventListener(
    "focusin",
    ({ target }) => target instanceof Element && !target.closest(".wide, header") && widen(null),
  );
  addEventListener("keydown", ({ key }) => key === "Escape" && widen(null));
  addEventListener("keydown", ({ timeStamp }) => (pressed = timeStamp), { capture: true });
  for (const type of ["keyup", "pointerdown", "blur"]) addEventListener(type, () => (pressed = 0));
}
