// The commands on a grammar's symbols: definition, references, rename, outline, completion and hover.

import * as api from "./api.js";
import { offsetsOf, pointAt } from "./code.js";
import * as cm from "./codemirror.js";
import { button, element, find } from "./dom.js";

/** @import { CompletionContext, CompletionResult } from "@codemirror/autocomplete" */
/** @import { Code } from "./code.js" */
/** @import { Mirror } from "./mirror.js" */
/** @import { Queue } from "./queue.js" */

const MOST_PLACES = 200;

/**
 * Completion from a source that filters and ranks for itself. Enter stays a new line until a choice is made.
 * @param {(context: CompletionContext) => Promise<CompletionResult | null>} source
 */
export function completion(source) {
  /** @type {typeof source} An answer for an older text is of no use, so typing on asks again. */
  const current = (context) => {
    context.addEventListener("abort", () => {}, { onDocChange: true });
    return source(context);
  };
  return cm.autocompletion({ override: [current], selectOnOpen: false, icons: false });
}

/** @type {(doc: cm.Text, completions: api.Completions) => CompletionResult} */
export function choicesOf(doc, { range, choices }) {
  const options = choices.map(({ text, p }) => ({
    label: text,
    detail: p === null ? undefined : p.toPrecision(2),
  }));
  return { ...offsetsOf(doc, range), options, filter: false };
}

export class Symbols {
  #code;
  #mirror;

  /**
   * @param {Code} code
   * @param {Mirror} mirror
   * @param {Queue} queue
   * @param {(error: unknown) => void} complain
   */
  constructor(code, mirror, queue, complain) {
    this.#code = code;
    this.#mirror = mirror;
    /** @type {(command: () => Promise<unknown> | boolean) => () => boolean} */
    const guarded = (command) => () => {
      complain(null);
      Promise.resolve(command()).catch(complain);
      return true;
    };
    const goToDefinition = guarded(() => this.#goToDefinition());
    /** @type {[string, string, () => boolean][]} */
    const commands = [
      ["Definition", "F12", goToDefinition],
      ["References", "Shift-F12", guarded(() => this.#listReferences())],
      ["Rename", "F2", guarded(() => this.#rename())],
      ["Outline", "Mod-Shift-o", guarded(() => this.#goToSymbol())],
      ["Replace", "Mod-f", () => cm.openSearchPanel(code.view)],
      ["Comment", "Mod-/", () => cm.toggleComment(code.view)],
    ];
    for (const [label, key, run] of commands) {
      const tool = button(() => (code.view.focus(), run()), label);
      tool.title = key.replace("Mod", "Ctrl or ⌘").replaceAll("-", "+");
      find("#commands").append(tool);
    }
    code.extend([
      cm.keymap.of(commands.map(([, key, run]) => ({ key, run }))),
      cm.EditorView.clickAddsSelectionRange.of((event) => event.altKey),
      cm.EditorView.domEventHandlers({
        click: (event) => (event.ctrlKey || event.metaKey) && goToDefinition(),
      }),
      completion((context) => this.#complete(context)),
      cm.hoverTooltip((_, offset) => queue.hint(() => this.#describe(offset)), { hideOnChange: true }),
    ]);
    code.onUpdate(({ docChanged }) => docChanged && find("#places").replaceChildren());
  }

  get #caret() {
    return pointAt(this.#code.doc, this.#code.view.state.selection.main.head);
  }

  /** The symbols that have rules. They are also offered by the boxes that take one. */
  async outline() {
    const symbols = (await this.#mirror.ask(api.outline)) ?? [];
    find("#symbols").replaceChildren(...symbols.map(({ name }) => new Option(name)));
    return symbols;
  }

  /** From one definition, it goes on to the next. */
  async #goToDefinition() {
    const at = this.#caret;
    const places = await this.#mirror.ask((revision) => api.definitions(revision, at));
    if (!places) return;
    if (places.length === 0) throw new Error("There is no symbol with rules at the caret.");
    if (places[0].file) return this.#list(places);
    const here = places.findIndex(
      ({ range: { start, end } }) =>
        start.line === at.line && start.character <= at.character && at.character <= end.character,
    );
    this.#code.reveal(places[(here + 1) % places.length].range);
  }

  async #listReferences() {
    const at = this.#caret;
    const places = await this.#mirror.ask((revision) => api.references(revision, at));
    if (places?.length === 0) throw new Error("There is no symbol at the caret.");
    if (places) this.#list(places);
  }

  /** @param {api.Location[]} places */
  #list(places) {
    const rows = places.slice(0, MOST_PLACES).map(({ file, range }) => {
      const line = range.start.line + 1;
      if (file) return element("div", "", element("b", "", `${file}:${line}`));
      return button(
        () => this.#code.reveal(range),
        element("b", "", `${line}`),
        this.#code.doc.line(line).text,
      );
    });
    const heading = `${places.length} ${places.length === 1 ? "place" : "places"}`;
    const close = button(() => find("#places").replaceChildren(), element("b", "", "✕"), heading);
    close.title = "Close the list";
    find("#places").replaceChildren(close, ...rows);
  }

  async #rename() {
    const { view, doc } = this.#code;
    const at = this.#caret;
    const own = (await this.#mirror.ask((revision) => api.references(revision, at)))?.find(
      ({ file }) => !file,
    );
    if (!own) throw new Error("There is no symbol at the caret.");
    const { from, to } = offsetsOf(doc, own.range);
    const name = await this.#prompt("Rename to", { value: doc.sliceString(from, to) });
    if (!name || doc !== this.#code.doc) return;
    const places = (await this.#mirror.ask((revision) => api.rename(revision, at, name))) ?? [];
    view.dispatch({ changes: places.map(({ range }) => ({ ...offsetsOf(doc, range), insert: name })) });
  }

  async #goToSymbol() {
    const symbols = await this.outline();
    const name = await this.#prompt("Go to symbol", { list: "symbols" });
    if (!name) return;
    const symbol =
      symbols.find((it) => it.name === name) ??
      symbols.find((it) => it.name.toLowerCase().includes(name.toLowerCase()));
    if (!symbol) throw new Error(`No symbol with rules is called ${name}.`);
    this.#code.reveal(symbol.range);
  }

  /**
   * @param {string} label
   * @param {Record<string, string>} attributes
   */
  async #prompt(label, attributes) {
    const { view } = this.#code;
    const input = { type: "text", name: "symbol", autocomplete: "off", ...attributes };
    const { close, result } = cm.showDialog(view, {
      label,
      input,
      focus: true,
      top: true,
      submitLabel: "OK",
    });
    const form = await result;
    const answer = form && `${new FormData(form).get("symbol")}`.trim();
    view.dispatch({ effects: close });
    view.focus();
    return answer;
  }

  /** @param {CompletionContext} context */
  async #complete(context) {
    if (!context.explicit && !context.matchBefore(/[\p{L}\p{N}_<$]$/u)) return null;
    const { doc } = context.state;
    const found = await this.#mirror.ask((revision) => api.complete(revision, pointAt(doc, context.pos)));
    return found && choicesOf(doc, found);
  }

  /** @param {number} offset */
  async #describe(offset) {
    const { doc } = this.#code;
    if (offset > doc.length) return null;
    const found = await this.#mirror.ask((revision) => api.phrases(revision, pointAt(doc, offset)));
    if (!found?.phrases.length) return null;
    const { from, to } = offsetsOf(doc, found.range);
    const rows = found.phrases.map((phrase) =>
      element("div", phrase ? "string" : "quiet", phrase || "(nothing)"),
    );
    const dom = element("div", "phrases", element("div", "quiet", "derives, for example"), ...rows);
    return { pos: from, end: to, create: () => ({ dom }) };
  }
}
