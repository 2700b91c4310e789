// Ties the panes to the server.

import * as api from "./api.js";
import { Buffer } from "./buffer.js";
import { showChart } from "./chart.js";
import { button, find } from "./dom.js";
import { showParse } from "./parses.js";
import { goToNextProblem, showProblems } from "./problems.js";
import { showSentence } from "./sentence.js";
import { Suite } from "./suite.js";

/** Milliseconds between looks at the files, and from the last keystroke in a file to redrawing the sentence. */
const POLL = 300;
const PAUSE = 60;

const box = find("#words", HTMLInputElement);
const saveButton = find("#save", HTMLButtonElement);
/** What is out of date. One request is under way at a time, so fast typing never builds a queue. */
const due = { check: false, settle: false, inspect: false };
let isCharacters = false;
let isBusy = false;
let wasUnreachable = false;
let rank = 0;
let pause = 0;
let followed = "";

setTheme(localStorage.getItem("chartlog theme"));
const [grammarFile, suiteFile] = await Promise.all([api.open("grammar"), api.open("suite")]);
const owner = grammarFile.path ?? grammarFile.name;
const grammar = new Buffer("grammar", grammarFile, owner, (cause) => {
  if (cause === "followed") suite.settle();
  due.settle ||= cause === "saved";
  changed(cause);
});
const sentences = new Buffer("suite", suiteFile, owner, changed);
const suite = new Suite(sentences.code);

/** @param {string | null} theme */
function setTheme(theme) {
  if (theme) document.documentElement.dataset.theme = theme;
}

/** @param {unknown} error */
function complain(error) {
  wasUnreachable = error instanceof api.Unreachable;
  find("#trouble").textContent = error instanceof Error ? error.message : "";
}

/** @param {string | Error} cause */
function changed(cause) {
  if (cause instanceof Error) return complain(cause);
  if (cause === "typed" && !wasUnreachable) complain(null);
  clearTimeout(pause);
  request("check");
  const isUnsaved = grammar.isUnsaved || sentences.isUnsaved;
  saveButton.disabled = !isUnsaved;
  document.title = `${isUnsaved ? "● " : ""}${grammarFile.name} – chartlog`;
}

/** @param {"check" | "inspect"} task */
async function request(task) {
  due[task] = true;
  if (isBusy) return;
  isBusy = true;
  while (due.check || due.inspect) await (due.check ? check() : inspect()).catch(complain);
  isBusy = false;
}

async function check() {
  const settles = due.settle;
  due.check = due.settle = false;
  const { problems, format, verdicts, milliseconds } = await api.check(
    grammar.code.text,
    sentences.code.text,
  );
  if (settles) {
    suite.verdicts = verdicts;
    suite.settle();
  }
  if (format && format !== find("#format").textContent) grammar.code.colourAs(format);
  find("#format").textContent = format;
  isCharacters = format === "gbnf";
  find("#timing").textContent = `updated in ${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
  showProblems(problems, grammar);
  suite.show(verdicts, problems.loaded);
  followSuite();
  clearTimeout(pause);
  pause = window.setTimeout(() => request("inspect"), PAUSE);
}

async function inspect() {
  due.inspect = false;
  const inspection = await api.inspect(box.value, rank);
  if (!inspection) return;
  if (!due.inspect) rank = inspection.parse?.rank ?? 0;
  showSentence(inspection, (words) => setSentence(textOf(words, " ")));
  showParse(inspection, grammar);
  showChart(inspection);
}

/**
 * What the box holds for some words. Of a text's characters, those that it cannot show are escaped between
 * backquotes, and a class that was chosen from the next characters is left for the user to type.
 * @param {string[]} words
 */
function textOf(words, end = "") {
  if (!isCharacters) return words.join(" ") + end;
  const text = words.filter((word) => [...word].length === 1).join("");
  if (!/[\n\r]|^`/u.test(text)) return text;
  return `\`${text.replaceAll("\\", "\\\\").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}\``;
}

/** @param {string} text */
function setSentence(text) {
  if (box.value !== text) box.value = text;
  rank = 0;
  request("inspect");
}

/** Puts the sentence under the suite's caret in the box. */
function followSuite() {
  const text = suite.current && textOf(suite.current.words);
  if (document.activeElement !== sentences.code.area || text === undefined || text === followed) return;
  setSentence((followed = text));
}

/** @param {number} by */
function step(by) {
  rank = Math.max(0, rank + by);
  request("inspect");
}

/** @param {Element | null} pane The one that is to fill the window, if any. */
function widen(pane) {
  for (const widener of document.querySelectorAll(".widen")) {
    const section = widener.closest("section");
    widener.ariaPressed = `${section?.classList.toggle("wide", section === pane)}`;
  }
}

function save() {
  complain(null);
  grammar.save();
  sentences.save();
}

async function poll() {
  try {
    const versions = await api.versions();
    if (wasUnreachable || versions.imports_changed) request("check");
    if (wasUnreachable) complain(null);
    await Promise.all([grammar.follow(versions.grammar), sentences.follow(versions.suite)]);
  } catch (error) {
    complain(error);
  }
  setTimeout(poll, POLL);
}

box.addEventListener("input", () => setSentence(box.value));
sentences.code.area.addEventListener("selectionchange", followSuite);
sentences.code.area.addEventListener("blur", () => (followed = ""));
saveButton.addEventListener("click", save);
find("#earlier").addEventListener("click", () => step(-1));
find("#later").addEventListener("click", () => step(1));
for (const pane of [find("#parses"), find("#chart")]) {
  const widener = button(() => widen(pane.closest("section:not(.wide)")), "⤢");
  Object.assign(widener, {
    className: "widen",
    ariaPressed: "false",
    ariaLabel: "Fill the window",
    title: "Fill the window (Esc goes back)",
  });
  find(`#${pane.id} .title`).append(widener);
}
addEventListener(
  "focusin",
  ({ target }) => target instanceof Element && !target.closest(".wide, header") && widen(null),
);
find("#theme").addEventListener("click", () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const theme = (document.documentElement.dataset.theme ?? system) === "dark" ? "light" : "dark";
  setTheme(theme);
  localStorage.setItem("chartlog theme", theme);
});
addEventListener("keydown", (event) => {
  const pane = event.altKey && !event.ctrlKey && /^Digit[123]$/.test(event.code);
  if ((event.ctrlKey || event.metaKey) && event.key === "s") save();
  else if (event.key === "Escape") widen(null);
  else if (event.key === "F8") goToNextProblem();
  else if (event.target === box && event.key === "PageUp") step(-1);
  else if (event.target === box && event.key === "PageDown") step(1);
  // On a Mac, Option and a digit may type a character that grammars need, such as `#`.
  else if (pane && /^\d$/.test(event.key))
    [grammar.code.area, sentences.code.area, box][+event.key - 1].focus();
  else return;
  event.preventDefault();
});

// Changes are counted from the file, even if the page starts with unsaved text.
isBusy = true;
find("#timing").textContent = "parsing the suite…";
const first = await api.check(grammarFile.text, sentences.code.text).catch(complain);
if (first) {
  isCharacters = first.format === "gbnf";
  suite.show(first.verdicts, first.problems.loaded);
  const shown = first.verdicts.find(({ passed }) => !passed) ?? first.verdicts[0];
  sentences.code.scrollTo(shown?.line ?? 1);
  box.value ||= shown ? textOf(shown.words) : "";
}
isBusy = false;
changed("opened");
poll();
