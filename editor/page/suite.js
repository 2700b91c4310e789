// The verdicts on the suite, and how they differ from those under the saved grammar.

import { nextWords } from "./api.js";
import { brief, button, element, find } from "./dom.js";
import { marks, setMarks } from "./marks.js";
import { choicesOf, completion } from "./symbols.js";

/** @import { Verdict } from "./api.js" */
/** @import { Code } from "./code.js" */
/** @import { Mark } from "./marks.js" */
/** @import { Queue } from "./queue.js" */

/** @type {(verdict: Verdict) => string} */
const keyOf = ({ wanted, words }) => `${wanted} ${words.join(" ")}`;

/**
 * @param {Verdict} old
 * @param {Verdict} now
 */
function change(old, now) {
  if (old.passed !== now.passed) return now.passed ? "fixed" : "broken";
  if (old.count === now.count || !old.count || !now.count) return "";
  return old.count === "1" && now.count !== "0" ? "now ambiguous" : `was ${brief(old.count)}`;
}

export class Suite {
  /** @type {Verdict[]} */
  verdicts = [];
  /** @type {Map<string, Verdict>} A sentence that is written later is compared with its first verdict. */
  #baseline = new Map();
  #code;

  /**
   * @param {Code} code
   * @param {Queue} queue
   */
  constructor(code, queue) {
    this.#code = code;
    code.writtenIn({ name: "suite", comment: ["#", ""] });
    const words = completion(async ({ state: { doc }, pos, explicit }) => {
      const line = doc.lineAt(pos);
      const before = doc.sliceString(line.from, pos);
      const found = (explicit || before) && (await queue.hint(() => nextWords(before)));
      if (!found) return null;
      found.range.start.line = found.range.end.line = line.number - 1;
      return choicesOf(doc, found);
    });
    code.extend([marks, words]);
  }

  /** The verdict on the line of the caret. */
  get current() {
    const line = this.#code.line;
    return this.verdicts.find((verdict) => verdict.line === line);
  }

  /**
   * Counts changes from these verdicts on.
   * @param {Verdict[]} verdicts
   */
  settle(verdicts) {
    this.#baseline = new Map(verdicts.map((verdict) => [keyOf(verdict), verdict]));
  }

  /**
   * @param {Verdict[]} verdicts
   * @param {boolean} areCurrent Whether they are those of the grammar as it is written.
   */
  show(verdicts, areCurrent) {
    this.verdicts = verdicts;
    /** @type {Mark[]} */
    const shown = [];
    /** @type {Record<string, number[]>} */
    const lines = { fixed: [], broken: [], "now ambiguous": [] };
    for (const verdict of verdicts) {
      const { line, passed, count, error, words, unknown } = verdict;
      const old = this.#baseline.get(keyOf(verdict)) ?? verdict;
      this.#baseline.set(keyOf(verdict), old);
      const lacking = unknown ? `the grammar lacks ${unknown.map((at) => `“${words[at]}”`).join(", ")}` : "";
      const badge = error ?? (change(old, verdict) || lacking);
      const tone = !passed ? "bad" : badge && badge !== "fixed" ? "warm" : "good";
      shown.push({ line, tone, sign: `${brief(count ?? "")} ${passed ? "✓" : "✗"}`, badge });
      if (Object.hasOwn(lines, badge)) lines[badge].push(line);
    }
    this.#code.view.dispatch({ effects: setMarks.of(shown) });
    const failing = verdicts.filter(({ passed }) => !passed).map(({ line }) => line);
    const passing = `${verdicts.length - failing.length} of ${verdicts.length} pass`;
    find("#tally").replaceChildren(
      areCurrent || verdicts.length === 0 ? "" : element("span", "quiet", "under the last good grammar"),
      this.#tour("good", `${lines.fixed.length} fixed`, lines.fixed),
      this.#tour("bad", `${lines.broken.length} broken`, lines.broken),
      this.#tour("warm", `${lines["now ambiguous"].length} now ambiguous`, lines["now ambiguous"]),
      this.#tour("bad", passing, failing) || (verdicts.length ? element("span", "badge good", passing) : ""),
    );
  }

  /**
   * A badge that goes to each of some lines in turn.
   * @param {string} tone
   * @param {string} label
   * @param {number[]} lines
   */
  #tour(tone, label, lines) {
    if (lines.length === 0) return "";
    const badge = button(() => {
      const line = lines.find((line) => line > this.#code.line) ?? lines[0];
      const start = { line: line - 1, character: 0 };
      this.#code.reveal({ start, end: start });
    }, label);
    badge.className = `badge ${tone}`;
    return badge;
  }
}
