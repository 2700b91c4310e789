// Under a speech grammar, what `listen` would make of the sentence.

import { button, element, find } from "./dom.js";

/** @import { Command, Heard } from "./api.js" */

/**
 * @param {Heard | null} heard
 * @param {(text: string) => void} choose
 */
export function showCommand(heard, choose) {
  const pane = find("#command");
  if (!heard) return pane.replaceChildren();
  const { command, doubtful } = heard;
  pane.replaceChildren(element("span", "axis", "command"));
  if (!command) pane.append(element("span", "badge bad", "none"));
  if (doubtful) pane.append(element("span", "quiet", "too unsure of"));
  const likeliest = command ?? doubtful;
  if (likeliest) pane.append(...parts(likeliest, command ? "good" : "", choose));
}

/**
 * @param {Command} command
 * @param {string} tone
 * @param {(text: string) => void} choose
 */
function parts({ intent, slots, confidence, text, corrections }, tone, choose) {
  const fills = Object.entries(slots).map(([name, value]) =>
    element("span", "slot", element("span", "quiet", `${name}: `), JSON.stringify(value)),
  );
  const mends = corrections.map(({ heard, meant }) => {
    const mend = button(() => choose(text), element("del", "", heard), " → ", element("ins", "", meant));
    mend.title = "Parse the corrected sentence";
    return mend;
  });
  const sureness = element("span", "quiet", `confidence ${confidence.toFixed(2)}`);
  return [element("span", `badge ${tone}`, intent), ...fills, sureness, ...mends];
}
