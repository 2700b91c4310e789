// What is shown on the lines of a suite. The marks move with their lines until new ones come.

import * as cm from "./codemirror.js";
import { element } from "./dom.js";

/**
 * @typedef {object} Mark
 * @property {number} line From 1.
 * @property {"good" | "bad" | "warm"} tone
 * @property {string} sign In the gutter.
 * @property {string} badge At the right, on a tinted line.
 */

class Sign extends cm.GutterMarker {
  /** @param {Mark} mark */
  constructor({ tone, sign }) {
    super();
    this.tone = tone;
    this.sign = sign;
  }

  /** @param {Sign} other */
  eq(other) {
    return this.tone === other.tone && this.sign === other.sign;
  }

  toDOM() {
    return element("b", this.tone, this.sign);
  }
}

/** @type {import("@codemirror/state").StateEffectType<Mark[]>} */
export const setMarks = cm.StateEffect.define();

/** @type {(marks: Mark[], doc: cm.Text) => {signs: cm.RangeSet<Sign>, lines: cm.RangeSet<cm.Decoration>}} */
function drawn(marks, doc) {
  const signs = marks.map((mark) => new Sign(mark).range(doc.line(mark.line).from));
  const lines = marks.map(({ line, tone, badge }) => {
    const attributes = badge ? { "data-badge": badge } : undefined;
    return cm.Decoration.line({ class: tone, attributes }).range(doc.line(line).from);
  });
  return { signs: cm.RangeSet.of(signs), lines: cm.RangeSet.of(lines) };
}

const field = cm.StateField.define({
  create: ({ doc }) => drawn([], doc),
  update({ signs, lines }, { effects, changes, newDoc }) {
    const marks = effects.find((effect) => effect.is(setMarks))?.value;
    return marks ? drawn(marks, newDoc) : { signs: signs.map(changes), lines: lines.map(changes) };
  },
});

export const marks = [
  field,
  cm.EditorView.decorations.from(field, ({ lines }) => lines),
  cm.gutter({ class: "verdicts", markers: (view) => view.state.field(field).signs }),
];
