// The server parses one thing at a time, so the page asks for one at a time, the most urgent first.

import * as api from "./api.js";

/** From the most urgent. There is at most one task of each kind, so fast typing never builds a backlog. */
const KINDS = /** @type {const} */ (["baseline", "judge", "hint", "lint", "inspect", "hear"]);
/** Milliseconds. A shorter task is neither shown as busy nor worth cancelling. */
const LONG = 150;

/** @typedef {typeof KINDS[number]} Kind */

export class Queue {
  /** @type {Map<Kind, () => Promise<void>>} */
  #due = new Map();
  /** @type {{kind: Kind, isLong: boolean, cancelled: Promise<unknown> | null} | null} */
  #running = null;
  #dropHint = () => {};
  #showBusy;
  #complain;

  /**
   * @param {(isBusy: boolean) => void} showBusy
   * @param {(error: unknown) => void} complain
   */
  constructor(showBusy, complain) {
    this.#showBusy = showBusy;
    this.#complain = complain;
  }

  /**
   * Replaces any waiting task of its kind, and cancels a long one that is no more urgent.
   * @param {Kind} kind
   * @param {() => Promise<void>} task
   */
  add(kind, task) {
    this.#due.set(kind, task);
    if (this.#running) this.#cancelIfOvertaken();
    else this.#run();
  }

  #next() {
    return KINDS.find((kind) => this.#due.has(kind));
  }

  #cancelIfOvertaken() {
    const [running, next] = [this.#running, this.#next()];
    if (running?.isLong && next && KINDS.indexOf(next) <= KINDS.indexOf(running.kind)) {
      // It is sent again until the task ends, since it may overtake the request that it is meant for.
      running.cancelled ??= api.cancel().catch(() => {});
    }
  }

  async #run() {
    for (let kind = this.#next(); kind; kind = this.#next()) {
      const task = /** @type {() => Promise<void>} */ (this.#due.get(kind));
      this.#due.delete(kind);
      const running = (this.#running = {
        kind,
        isLong: /** @type {boolean} */ (false),
        cancelled: /** @type {Promise<unknown> | null} */ (null),
      });
      const timer = setInterval(async () => {
        running.isLong = true;
        this.#showBusy(true);
        await running.cancelled;
        running.cancelled = null;
        if (this.#running === running) this.#cancelIfOvertaken();
      }, LONG);
      try {
        await task();
      } catch (error) {
        if (!(error instanceof api.Cancelled)) this.#complain(error);
        else if (!this.#due.has(kind)) this.#due.set(kind, task);
      }
      clearInterval(timer);
      running.isLong = false;
      // A cancellation that is still on its way must not meet the next request.
      await running.cancelled;
    }
    this.#running = null;
    this.#showBusy(false);
  }

  /**
   * Asks for a hint. The answer is `null` if a later one is asked for first.
   * @template Answer
   * @param {() => Promise<Answer>} question
   * @returns {Promise<Answer | null>}
   */
  hint(question) {
    this.#dropHint();
    return new Promise((resolve) => {
      this.#dropHint = () => resolve(null);
      this.add("hint", () => question().then(resolve));
    });
  }
}
