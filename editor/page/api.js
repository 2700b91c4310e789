// The calls that the server answers.

/**
 * @typedef {"grammar" | "suite"} Which
 * @typedef {{name: string, path: string | null, text: string, version: string}} Stored
 * @typedef {{file: string, line: number, column: number, end_line: number, end_column: number}} Place
 * @typedef {{line: number, character: number}} Point Both count from 0, as JavaScript does.
 * @typedef {{start: Point, end: Point}} Range
 * @typedef {{file: string | null, range: Range}} Location
 * @typedef {Place & {message: string}} Origin
 * @typedef {{name: string, comment: [string, string]}} Language
 * @typedef {{range: Range, choices: {text: string, p: number | null}[]}} Completions
 * @typedef {{type: "lint" | "error", message: string, help: string | null, range: Range | null} & (Place | {file?: undefined})} Problem
 * @typedef {{list: Problem[], total: number, loaded: boolean}} Problems
 * @typedef {{line: number, words: string[], passed: boolean, wanted: string, count?: string, error?: string, unknown?: number[]}} Verdict
 * @typedef {{loaded: boolean, format: string | null, language: Language, start?: string, verdicts: Verdict[]}} Judgement
 * @typedef {{symbol: string, start: number, end: number, spans?: [number, number][]}} Constituent
 * @typedef {{intent: string, slots: Record<string, unknown>, confidence: number, text: string, corrections: {heard: string, meant: string}[]}} Command
 * @typedef {{command?: Command, doubtful?: Command}} Heard
 *
 * @typedef {object} Prefixes
 * @property {(number | "inf" | null)[]} surprisal
 * @property {boolean} diverges
 * @property {{word: string | null, p: number | null}[]} next
 * @property {number} choices
 * @property {{at: number, unknown: boolean, expected: string[]} | null} rejection
 *
 * @typedef {object} Parse
 * @property {number} rank
 * @property {boolean} is_last
 * @property {string} weight
 * @property {string} tree
 * @property {string} drawing
 * @property {string[]} tags
 * @property {string | null} answer
 * @property {(Origin | null)[]} origins
 *
 * @typedef {object} Inspection
 * @property {string[]} words
 * @property {"complete" | "viable" | "dead"} status
 * @property {string} count
 * @property {Prefixes | null} prefixes
 * @property {Parse | null} parse
 * @property {Constituent[] | null} chart
 * @property {[number, number][]} recomputed
 * @property {string[]} notes
 */

export class Unreachable extends Error {}
/** The request names a revision of the grammar that the server no longer has. */
export class Stale extends Error {}
export class Cancelled extends Error {}

/** @type {Record<number, ErrorConstructor | typeof Stale>} */
const errors = { 403: Unreachable, 409: Stale, 499: Cancelled };

/** @param {object} request */
async function call(request) {
  const options = {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(request),
  };
  const response = await fetch("api", options).catch(() => {
    throw new Unreachable(
      "chartlog is not running. Start it again and open its new address; this browser keeps your unsaved text.",
    );
  });
  const reply = await response.json();
  if (!response.ok) throw new (errors[response.status] ?? Error)(reply.message);
  return reply;
}

/** @type {(file: Which) => Promise<Stored>} */
export const open = (file) => call({ op: "open", file });

/** @type {() => Promise<{grammar: string, suite: string, imports_changed: boolean}>} */
export const versions = () => call({ op: "versions" });

/** @type {(file: Which, text: string, base: string) => Promise<{saved: boolean, version: string}>} */
export const save = (file, text, base) => call({ op: "save", file, text, base });

/** @type {(grammar: string, suite: string) => Promise<Judgement>} */
export const check = (grammar, suite) => call({ op: "check", grammar, suite });

/** @type {(sentence: string, rank: number) => Promise<Inspection | null>} */
export const inspect = (sentence, rank) => call({ op: "inspect", sentence, rank });

/** @type {(sentence: string) => Promise<Heard | null>} */
export const hear = (sentence) => call({ op: "hear", sentence });

/** @type {(change: {revision: number, range: Range} | null, text: string) => Promise<number>} */
export const type = (change, text) => call({ op: "type", change, text });

/** @type {(revision: number, suite: string, start: string | null) => Promise<Judgement>} */
export const judge = (revision, suite, start) => call({ op: "judge", revision, suite, start });

/** @type {(revision: number) => Promise<Problems>} */
export const lint = (revision) => call({ op: "lint", revision });

/** @type {() => Promise<null>} */
export const cancel = () => call({ op: "cancel" });

/** @type {(revision: number, at: Point) => Promise<Location[]>} */
export const definitions = (revision, at) => call({ op: "symbols", command: "definitions", revision, at });

/** @type {(revision: number, at: Point) => Promise<Location[]>} */
export const references = (revision, at) => call({ op: "symbols", command: "references", revision, at });

/** @type {(revision: number, at: Point, name: string) => Promise<Location[]>} */
export const rename = (revision, at, name) => call({ op: "symbols", command: "rename", revision, at, name });

/** @type {(revision: number, at: Point) => Promise<Completions>} */
export const complete = (revision, at) => call({ op: "symbols", command: "complete", revision, at });

/** @type {(revision: number) => Promise<{name: string, range: Range}[]>} */
export const outline = (revision) => call({ op: "symbols", command: "outline", revision });

/** @type {(revision: number, at: Point) => Promise<{range: Range, phrases: string[]} | null>} */
export const phrases = (revision, at) => call({ op: "phrases", revision, at });

/** @type {(before: string) => Promise<Completions | null>} */
export const nextWords = (before) => call({ op: "next_words", before });

/** @type {(tree: string, folded: number[]) => Promise<string>} */
export const draw = (tree, folded) => call({ op: "draw", tree, folded });
