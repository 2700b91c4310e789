// One parse of the sentence, with the way from each of its nodes to the rule that made it.

import { brief, find } from "./dom.js";
import { TreeView } from "./tree.js";

/** @import { Inspection, Origin } from "./api.js" */
/** @import { Buffer } from "./buffer.js" */

const excuses = {
  complete: "There is no best parse to draw.",
  viable: "A tree appears once the words make a sentence.",
  dead: "No sentence begins with these words.",
};

export class Parses {
  #tree;

  /**
   * @param {Buffer} grammar
   * @param {(error: unknown) => void} complain
   */
  constructor(grammar, complain) {
    this.#tree = new TreeView((label, origin) => link(label, origin, grammar), complain);
  }

  /** @param {Inspection} inspection */
  show({ parse, count, status }) {
    find("#earlier", HTMLButtonElement).disabled = !parse?.rank;
    find("#later", HTMLButtonElement).disabled = parse?.is_last ?? true;
    find("#rank").textContent = parse ? `${parse.rank + 1} of ${brief(count)}` : "";
    const facts = parse ? [`weight ${parse.weight}`, ...parse.tags.map((tag) => `{${tag}}`)] : [];
    if (parse?.answer) facts.push(parse.answer);
    find("#weight").textContent = find("#weight").title = facts.join(" · ");
    this.#tree.show(parse, excuses[status]);
  }
}

/**
 * @param {SVGTextElement} label
 * @param {Origin} origin
 * @param {Buffer} grammar
 */
function link(label, origin, { code, stored }) {
  const title = label.appendChild(document.createElementNS(label.namespaceURI, "title"));
  title.textContent = `${origin.message}\n${origin.file}:${origin.line}`;
  if (origin.file !== stored.name) return;
  /** @type {(line: number, column: number) => import("./api.js").Point} A column counts code points from 1. */
  const point = (line, column) => {
    const { text } = code.doc.line(Math.min(line, code.doc.lines));
    return { line: line - 1, character: [...text].slice(0, column - 1).join("").length };
  };
  const reveal = () =>
    code.reveal({ start: point(origin.line, origin.column), end: point(origin.end_line, origin.end_column) });
  label.addEventListener("click", reveal);
  label.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    // Otherwise the key would be typed over the rule.
    event.preventDefault();
    reveal();
  });
}
