// A text in the page, and how it stands to its file.

import * as api from "./api.js";
import { Code, documentOf } from "./code.js";
import { button, element, find } from "./dom.js";

/** Milliseconds without typing before unsaved text is put in the browser's storage. */
const PAUSE = 1000;

export class Buffer {
  #which;
  #key;
  /** @type {(cause: "typed" | "saved" | "followed" | Error) => void} */
  #listener = () => {};
  /** The stored text, in the form that compares quickly with what is typed. */
  #storedDoc;
  #isTaking = false;
  #banner;
  /** The version of the file that the text is based on. */
  #base;
  #timer = 0;
  #isKept = true;
  /** Saving and following take turns, so that a save is not mistaken for someone else's. */
  #turn = Promise.resolve();

  /**
   * @param {api.Which} which
   * @param {api.Stored} stored
   * @param {string} owner What the text belongs to, if it has no file.
   */
  constructor(which, stored, owner) {
    this.#which = which;
    this.#key = `chartlog ${which} ${stored.path ?? owner}`;
    this.#banner = find(`#${which} .conflict`);
    this.stored = stored;
    find(`#${which} .file`).textContent = stored.path
      ? stored.name
      : `${stored.name} (kept in this browser only)`;

    /** @type {{text: string, version: string}} */
    const draft = JSON.parse(localStorage.getItem(this.#key) ?? "null") ?? stored;
    this.code = new Code(which, draft.text);
    this.#storedDoc = draft.text === stored.text ? this.code.doc : documentOf(stored.text);
    this.#base = draft.text === stored.text ? stored.version : draft.version;
    this.#show();
    addEventListener("pagehide", () => this.#keep());
    addEventListener("beforeunload", (event) => this.#keep() || event.preventDefault());
  }

  /** @param {(cause: "typed" | "saved" | "followed" | Error) => void} listener */
  listen(listener) {
    this.#listener = listener;
    this.code.onUpdate(({ docChanged }) => docChanged && !this.#isTaking && this.#changed("typed"));
  }

  get isUnsaved() {
    return this.stored.path !== null && !this.code.doc.eq(this.#storedDoc);
  }

  save() {
    return this.#inTurn(() => this.#write(this.#base));
  }

  /**
   * Takes up a change on disk, unless that would lose unsaved text.
   * @param {string} version
   */
  follow(version) {
    return this.#inTurn(async () => {
      if (version !== this.stored.version) await this.#read();
    });
  }

  /** @param {() => Promise<void>} task */
  #inTurn(task) {
    return (this.#turn = this.#turn.then(task).catch(this.#listener));
  }

  async #read() {
    const stored = await api.open(this.#which);
    const isSafe = !this.isUnsaved || this.code.text === stored.text;
    this.stored = stored;
    this.#storedDoc = documentOf(stored.text);
    if (isSafe) this.#take();
    else this.#show();
  }

  #take() {
    this.#isTaking = true;
    this.code.text = this.stored.text;
    this.#isTaking = false;
    this.#storedDoc = this.code.doc;
    this.#base = this.stored.version;
    this.#changed("followed");
  }

  /** @param {string} base */
  async #write(base) {
    if (!this.isUnsaved) return;
    const { text, doc } = this.code;
    const { saved, version } = await api.save(this.#which, text, base);
    if (!saved) return this.#read();
    this.stored = { ...this.stored, text, version };
    this.#storedDoc = doc;
    this.#base = version;
    this.#changed("saved");
  }

  /** @param {"typed" | "saved" | "followed"} cause */
  #changed(cause) {
    this.#isKept = false;
    clearTimeout(this.#timer);
    this.#timer = window.setTimeout(() => this.#keep(), PAUSE);
    this.#listener(cause);
    this.#show();
  }

  /** Says whether the text would survive a reload. */
  #keep() {
    if (this.#isKept) return true;
    const text = this.code.text;
    try {
      localStorage.removeItem(this.#key);
      if (text !== this.stored.text)
        localStorage.setItem(this.#key, JSON.stringify({ text, version: this.#base }));
      this.#isKept = true;
    } catch {
      // The storage is full, so the browser is told to ask before it leaves the page.
    }
    return this.#isKept;
  }

  #show() {
    const { name, version } = this.stored;
    find(`#${this.#which} .unsaved`).hidden = !this.isUnsaved;
    this.#banner.hidden = this.#base === version || this.stored.path === null;
    if (this.#banner.hidden) return;
    this.#banner.replaceChildren(
      element("span", "", `${name} has changed on disk since you began to edit it.`),
      button(
        () => this.#inTurn(async () => (this.isUnsaved ? this.#write(version) : this.#take())),
        "Overwrite the file",
      ),
      button(() => this.#take(), "Discard my changes"),
    );
  }
}
