// Ties the panes to the server.

import * as api from "./api.js";
import { Buffer } from "./buffer.js";
import { showChart } from "./chart.js";
import * as cm from "./codemirror.js";
import { showCommand } from "./command.js";
import { find } from "./dom.js";
import { complain, isUnreachable, setUpFrame, showBusy, showTimeSince, timeOfEdit } from "./frame.js";
import { Mirror } from "./mirror.js";
import { Parses } from "./parses.js";
import { goToNextProblem, showProblems } from "./problems.js";
import { Queue } from "./queue.js";
import { showSentence } from "./sentence.js";
import { Suite } from "./suite.js";
import { Symbols } from "./symbols.js";

/** Milliseconds between looks at the files, and from new verdicts to redrawing the problems and the sentence. */
const POLL = 300;
const PAUSE = 60;

const box = find("#words", HTMLInputElement);
const startBox = find("#start", HTMLInputElement);
const saveButton = find("#save", HTMLButtonElement);
const queue = new Queue(showBusy, complain);
/** Whether the next verdicts are those of the saved grammar. */
let settles = false;
let isFirst = true;
let isCharacters = false;
let rank = 0;
let pause = 0;
let followed = "";

setUpFrame();
const [grammarFile, suiteFile] = await Promise.all([api.open("grammar"), api.open("suite")]).catch(
  (error) => {
    complain(error);
    throw error;
  },
);
const owner = grammarFile.path ?? grammarFile.name;
const grammar = new Buffer("grammar", grammarFile, owner);
const sentences = new Buffer("suite", suiteFile, owner);
const mirror = new Mirror(grammar.code);
const symbols = new Symbols(grammar.code, mirror, queue, complain);
const suite = new Suite(sentences.code, queue);
const parses = new Parses(grammar, complain);

/** @param {string | Error} cause */
function changed(cause) {
  if (cause instanceof Error) return complain(cause);
  if (cause === "typed" && !isUnreachable()) complain(null);
  clearTimeout(pause);
  const edited = timeOfEdit();
  queue.add("judge", () => judge(edited));
  const isUnsaved = grammar.isUnsaved || sentences.isUnsaved;
  saveButton.disabled = !isUnsaved;
  document.title = `${isUnsaved ? "● " : ""}${grammarFile.name} – chartlog`;
}

/** @param {number} edited */
async function judge(edited) {
  const { doc, text } = sentences.code;
  const judgement = await mirror.ask((revision) => api.judge(revision, text, startBox.value.trim() || null));
  // After a later edit, other verdicts are on their way.
  if (!judgement || doc !== sentences.code.doc) return;
  const { verdicts, loaded, format, language, start } = judgement;
  if (settles) suite.settle(verdicts);
  settles = false;
  grammar.code.writtenIn(language);
  find("#format").textContent = format;
  isCharacters = format === "gbnf";
  if (!startBox.value) startBox.placeholder = start ?? "";
  suite.show(verdicts, loaded);
  showTimeSince(edited);
  if (isFirst) showFirstSentence(verdicts);
  followSuite();
  clearTimeout(pause);
  pause = window.setTimeout(() => {
    queue.add("lint", lint);
    queue.add("inspect", inspect);
  }, PAUSE);
}

async function lint() {
  const problems = await mirror.ask(api.lint);
  if (problems) showProblems(problems, grammar.code);
}

async function inspect() {
  const [sentence, asked] = [box.value, rank];
  const inspection = await api.inspect(sentence, asked);
  if (!inspection) return;
  if (sentence === box.value && asked === rank) rank = inspection.parse?.rank ?? 0;
  showSentence(inspection, (words) => setSentence(textOf(words, " ")));
  parses.show(inspection);
  showChart(inspection);
  queue.add("hear", hear);
}

async function hear() {
  const sentence = box.value;
  const heard = sentence.trim() ? await api.hear(sentence) : null;
  if (sentence === box.value) showCommand(heard, setSentence);
}

/** @param {api.Verdict[]} verdicts */
function showFirstSentence(verdicts) {
  isFirst = false;
  const shown = verdicts.find(({ passed }) => !passed) ?? verdicts[0];
  sentences.code.scrollTo(shown?.line ?? 1);
  box.value ||= shown ? textOf(shown.words) : "";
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
  queue.add("inspect", inspect);
}

/** Puts the sentence under the suite's caret in the box. */
function followSuite() {
  const text = suite.current && textOf(suite.current.words);
  if (!sentences.code.view.hasFocus) followed = "";
  else if (text !== undefined && text !== followed) setSentence((followed = text));
}

/** @param {number} by */
function step(by) {
  rank = Math.max(0, rank + by);
  queue.add("inspect", inspect);
}

function save() {
  complain(null);
  grammar.save();
  sentences.save();
}

async function poll() {
  try {
    const versions = await api.versions();
    if (isUnreachable() || versions.imports_changed) changed("followed");
    if (isUnreachable()) complain(null);
    await Promise.all([grammar.follow(versions.grammar), sentences.follow(versions.suite)]);
  } catch (error) {
    complain(error);
  }
  setTimeout(poll, POLL);
}

grammar.code.extend(cm.lintGutter());
grammar.listen((cause) => {
  if (cause === "followed") suite.settle(suite.verdicts);
  settles ||= cause === "saved";
  changed(cause);
});
sentences.listen(changed);
sentences.code.onUpdate(({ selectionSet, focusChanged }) => (selectionSet || focusChanged) && followSuite());
box.addEventListener("input", () => setSentence(box.value));
startBox.addEventListener("focus", () => symbols.outline().catch(complain));
startBox.addEventListener("change", () => changed("typed"));
saveButton.addEventListener("click", save);
find("#earlier").addEventListener("click", () => step(-1));
find("#later").addEventListener("click", () => step(1));
addEventListener("keydown", (event) => {
  const pane = event.altKey && !event.ctrlKey && /^Digit[123]$/.test(event.code);
  if ((event.ctrlKey || event.metaKey) && event.key === "s") save();
  else if (event.key === "F8") goToNextProblem();
  else if (event.target === box && event.key === "PageUp") step(-1);
  else if (event.target === box && event.key === "PageDown") step(1);
  // On a Mac, Option and a digit may type a character that grammars need, such as `#`.
  else if (pane && /^\d$/.test(event.key))
    [grammar.code.view, sentences.code.view, box][+event.key - 1].focus();
  else return;
  event.preventDefault();
});

// Changes are counted from the file, even if the page starts with unsaved text.
if (grammar.code.text !== grammarFile.text) {
  queue.add("baseline", async () =>
    suite.settle((await api.check(grammarFile.text, sentences.code.text)).verdicts),
  );
}
changed("opened");
poll();
