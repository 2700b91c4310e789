// Keeps the server's copy of the grammar up to date, by sending only the stretch that changed.

import * as api from "./api.js";
import { pointAt } from "./code.js";

/** @import { Code } from "./code.js" */
/** @import { ChangeSet, Text } from "./codemirror.js" */
/** @typedef {{revision: number, doc: Text}} Copy */

export class Mirror {
  #code;
  /** @type {Copy | null} What the server has, if that is known. */
  #copy = null;
  /** @type {ChangeSet | null} What has been typed since. */
  #changes = null;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /** @param {Code} code */
  constructor(code) {
    this.#code = code;
    code.onUpdate(({ docChanged, changes }) => {
      if (docChanged) this.#changes = this.#changes?.compose(changes) ?? changes;
    });
  }

  /**
   * Asks something of the grammar as it is now. The answer is `null` if that has changed meanwhile.
   * @template Answer
   * @param {(revision: number) => Promise<Answer>} question
   * @returns {Promise<Answer | null>}
   */
  async ask(question, retries = 3) {
    const doc = this.#code.doc;
    try {
      const sent = this.#turn.then(() => this.#send());
      this.#turn = sent.catch(() => {});
      const answer = await question((await sent).revision);
      return doc === this.#code.doc ? answer : null;
    } catch (error) {
      if (!(error instanceof api.Stale) || retries === 0) throw error;
      if (doc !== this.#code.doc) return null;
      // Another tab has replaced the copy.
      this.#copy = null;
      return this.ask(question, retries - 1);
    }
  }

  async #send() {
    const [copy, changes, doc] = [this.#copy, this.#changes, this.#code.doc];
    if (copy && !changes) return copy;
    this.#copy = this.#changes = null;
    let [from, to] = [Infinity, 0];
    changes?.iterChangedRanges((start, end) => ([from, to] = [Math.min(from, start), end]));
    if (!copy) return (this.#copy = { revision: await api.type(null, doc.toString()), doc });
    const range = { start: pointAt(copy.doc, from), end: pointAt(copy.doc, to) };
    const text = doc.sliceString(from, to + doc.length - copy.doc.length);
    return (this.#copy = { revision: await api.type({ revision: copy.revision, range }, text), doc });
  }
}
