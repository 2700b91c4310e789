// A text editor, in terms of the server's lines and ranges.

import * as cm from "./codemirror.js";
import { find } from "./dom.js";
import { colours } from "./highlight.js";

/** @import { Extension } from "@codemirror/state" */
/** @import { Language, Point, Range } from "./api.js" */

/** @type {(text: string) => cm.Text} */
export const documentOf = (text) => cm.Text.of(text.split("\n"));

/** @type {(doc: cm.Text, offset: number) => Point} */
export function pointAt(doc, offset) {
  const line = doc.lineAt(offset);
  return { line: line.number - 1, character: offset - line.from };
}

/** @type {(doc: cm.Text, range: Range) => {from: number, to: number}} */
export function offsetsOf(doc, { start, end }) {
  const [from, to] = [start, end].map((point) => {
    const line = doc.line(Math.min(point.line + 1, doc.lines));
    return Math.min(line.from + point.character, line.to);
  });
  return { from, to };
}

export class Code {
  #language = new cm.Compartment();
  #languageName = "";

  /**
   * @param {string} pane The id of its section.
   * @param {string} text
   */
  constructor(pane, text) {
    const parent = find(`#${pane} .code`);
    this.view = new cm.EditorView({
      parent,
      doc: text,
      extensions: [
        cm.lineNumbers(),
        cm.history(),
        cm.drawSelection(),
        cm.highlightActiveLine(),
        cm.highlightSpecialChars(),
        cm.highlightSelectionMatches(),
        cm.bracketMatching(),
        cm.search({ top: true }),
        cm.placeholder(parent.dataset.placeholder ?? ""),
        cm.EditorState.allowMultipleSelections.of(true),
        cm.EditorView.contentAttributes.of({ "aria-label": find(`#${pane}`).ariaLabel ?? "" }),
        cm.keymap.of([
          { key: "Tab", run: cm.acceptCompletion },
          ...cm.searchKeymap,
          ...cm.historyKeymap,
          ...cm.defaultKeymap,
        ]),
        this.#language.of([]),
      ],
    });
  }

  /** Unlike `text`, this costs nothing however long it is. */
  get doc() {
    return this.view.state.doc;
  }

  get text() {
    return this.doc.toString();
  }

  /** The caret stays on its line. */
  set text(text) {
    const doc = documentOf(text);
    const caret = pointAt(this.doc, this.view.state.selection.main.head);
    const anchor = offsetsOf(doc, { start: caret, end: caret }).from;
    this.view.dispatch({ changes: { from: 0, to: this.doc.length, insert: doc }, selection: { anchor } });
  }

  /** That of the caret, from 1. */
  get line() {
    return this.doc.lineAt(this.view.state.selection.main.head).number;
  }

  /** @param {Extension} extension */
  extend(extension) {
    this.view.dispatch({ effects: cm.StateEffect.appendConfig.of(extension) });
  }

  /** @param {(update: import("@codemirror/view").ViewUpdate) => void} listener */
  onUpdate(listener) {
    this.extend(cm.EditorView.updateListener.of(listener));
  }

  /** @param {Language} language */
  writtenIn({ name, comment: [open, close] }) {
    if (name === this.#languageName) return;
    this.#languageName = name;
    const commentTokens = close ? { block: { open, close } } : { line: open };
    const data = cm.EditorState.languageData.of(() => [{ commentTokens }]);
    this.view.dispatch({ effects: this.#language.reconfigure([colours(name), data]) });
  }

  /** @param {Range} range */
  reveal(range) {
    const { from, to } = offsetsOf(this.doc, range);
    const effects = cm.EditorView.scrollIntoView(from, { y: "center" });
    this.view.dispatch({ selection: { anchor: from, head: to }, effects });
    this.view.focus();
  }

  /** @param {number} line From 1. */
  scrollTo(line) {
    const { from } = this.doc.line(Math.min(line, this.doc.lines));
    this.view.dispatch({ effects: cm.EditorView.scrollIntoView(from) });
  }
}
