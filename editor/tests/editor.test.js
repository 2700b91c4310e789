import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { FILES, GRAMMAR, SUITE, open } from "./fixture.js";

test("typing a rule turns a sentence green, and marks what was fixed, broken and made ambiguous", async (t) => {
  const { page, see, append } = await open(t);
  const colour = async () => {
    const style = await page.evaluate(
      () => getComputedStyle(document.querySelectorAll("#suite .verdicts b")[1]).color,
    );
    const [red, green] = style.match(/\d+/g)?.map(Number) ?? [];
    return red > green ? "red" : "green";
  };
  await see("#suite .cm-line.bad", "she eats rice");
  assert.equal(await colour(), "red");
  await append("NP -> 'rice'\n");
  await see("#suite .good[data-badge=fixed]", "she eats rice");
  assert.equal(await colour(), "green");
  await append("VP -> VP PP | 'eats'\n");
  await see("#suite .bad[data-badge=broken]", "* she eats");
  await see("#suite .warm[data-badge='now ambiguous']", "with fish");
  await see("#suite .verdicts .warm", "2 ✓");
  await append("fish eats", "suite");
  await see("#tally", "4 of 5 pass");
});

test("a syntax error is marked in place, and the last good grammar stays until it is mended", async (t) => {
  const { page, see, append } = await open(t);
  // Typed key by key, it would pass through `NP ->`, which is a good grammar with another tally.
  await append("");
  await page.keyboard.insertText("NP -> 'rice");
  await see("#grammar .cm-lintRange-error", "'rice");
  await see("#problems .bad", "5:7");
  await see("#tally", /last good grammar.*3 of 4 pass/);
  await append("'");
  await see("#tally", "4 of 4 pass");
  await page.locator("#grammar .cm-lintRange-error, #problems .bad").first().waitFor({ state: "detached" });
});

test("a save keeps the encoding and the line ends, and refuses what the encoding lacks", async (t) => {
  const stored = (/** @type {string} */ text) => Buffer.from(text.replaceAll("\n", "\r\n"), "latin1");
  const { page, folder, path, see, append, save } = await open(t, {
    ...FILES,
    "g.cfg": stored(`# café\n${GRAMMAR}`),
  });
  await append("NP -> 'pâté'\n");
  await append("she eats pâté\n", "suite");
  await save();
  const expected = stored(`# café\n${GRAMMAR}NP -> 'pâté'\n`);
  assert.deepEqual(readFileSync(path), expected);
  assert.equal(readFileSync(join(folder, "suite"), "utf8"), `${SUITE}she eats pâté\n`);
  assert.deepEqual(readdirSync(folder).sort(), ["g.cfg", "suite"]);
  await append("# 魚");
  await page.keyboard.press("Control+s");
  await see("#trouble", "g.cfg:7:3");
  assert.deepEqual(readFileSync(path), expected);
});

test("a conflicting save overwrites nothing until it is told to", async (t) => {
  const { page, path, text, see, append } = await open(t);
  // The page is kept from noticing, so that the save itself meets the conflict.
  await page.route("**/api", (route) => route.request().postDataJSON().op === "versions" || route.continue());
  await append("# mine");
  writeFileSync(path, `${GRAMMAR}# theirs`);
  await page.keyboard.press("Control+s");
  await see("#grammar .conflict", "changed on disk");
  assert.equal(readFileSync(path, "utf8"), `${GRAMMAR}# theirs`);
  assert.equal(await text(), `${GRAMMAR}# mine`);
  await page.getByText("Overwrite the file").click();
  await see("#save:disabled");
  assert.equal(readFileSync(path, "utf8"), `${GRAMMAR}# mine`);
});

test("the page follows another editor's save, unless it has unsaved text, which survives a reload", async (t) => {
  const { page, path, text, see, append } = await open(t);
  writeFileSync(path, `${GRAMMAR}NP -> 'rice'\n`);
  await see("#suite .good[data-badge=fixed]", "rice");
  await append("VP -> 'eats'");
  await page.reload();
  await see("#suite .bad[data-badge=broken]");
  writeFileSync(path, GRAMMAR);
  await see("#grammar .conflict", "changed on disk");
  await page.reload();
  await see("#grammar .conflict", "changed on disk");
  assert.equal(await text(), `${GRAMMAR}NP -> 'rice'\nVP -> 'eats'`);
  await page.getByText("Discard my changes").click();
  assert.equal(await text(), GRAMMAR);
});

test("a terminal spelled as markup is shown as text everywhere", async (t) => {
  const word = "<img src=x>";
  const tight = "<img/src=x>";
  const { page, see, append } = await open(t, { "g.cfg": `S -> '${tight}'\n`, suite: tight });
  await append(`S -> '${word}'`);
  await see("#grammar .string", word);
  await see("#problems", word);
  for (const pane of ["#suite .cm-line", "#bars", "#tree text", ".triangle"]) await see(pane, tight);
  await page.fill("#words", "");
  await see("#next button", word);
  assert.equal(await page.locator("main img").count(), 0);
});

test("the sentence box shows surprisal, and offers the next words", async (t) => {
  const { page, see } = await open(t);
  await page.fill("#words", "she eats");
  // A sentence begins with `she` with probability 0.5 / 0.75, and `eats` follows with 0.75.
  await see("#bars", `${Math.log2(1.5).toFixed(1)}she${Math.log2(4 / 3).toFixed(1)}eats`);
  await page.locator("#next button", { hasText: "fish33%" }).click();
  await see("#status", "1 parse");
  assert.equal(await page.inputValue("#words"), "she eats fish ");
});

test("parses can be stepped through by keyboard, and a node leads to its rule", async (t) => {
  const { page, see, selection } = await open(t, { ...FILES, "g.cfg": `${GRAMMAR}VP -> VP PP [0.1]\n` });
  await page.keyboard.press("Alt+2");
  await page.keyboard.press("Control+Home");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("ArrowDown");
  await see("#rank", "1 of 2");
  await page.locator("#tree .node", { hasText: /^VP/ }).click();
  assert.equal(await selection(), "VP -> 'eats' NP [1.0]");
  await page.keyboard.press("Alt+3");
  await page.keyboard.press("PageDown");
  await see("#rank", "2 of 2");
  await page.locator("#tree .node", { hasText: /^VP/ }).first().press("Enter");
  assert.equal(await selection(), "VP -> VP PP [0.1]");
});

test("the chart lights the cells that an edit recomputed", async (t) => {
  const { page, see, append } = await open(t);
  await page.fill("#words", "she eats fish");
  await see(".cell[title='she eats fish: S']");
  await page.fill("#words", "she eats she");
  await see(".cell[title='she eats she: S']");
  const lit = () =>
    page.locator(".cell.lit").evaluateAll((cells) => cells.map((it) => it.getAttribute("title")));
  // The VP comes out as it was, so the change goes no higher.
  assert.deepEqual((await lit()).sort(), ["eats she: VP", "she: NP"]);
  await append("VP -> 'eats' 'she'");
  await see("#status", "2 parses");
  assert.ok((await lit()).includes("she eats she: S"));
});

test("a long grammar scrolls with its colours", async (t) => {
  const words = Array.from({ length: 3000 }, (_, at) => `NP -> 'w${at}'`);
  const { page, see } = await open(t, { "g.cfg": words.join("\n") });
  await page.locator("#grammar .cm-scroller").evaluate((scroller) => (scroller.scrollTop = 2000 * 20));
  await see("#grammar .string", "'w2005'");
});

test("a suite marks a word that the grammar lacks", async (t) => {
  const { see } = await open(t, { ...FILES, suite: "* she etas fish" });
  await see("#suite .warm[data-badge*='lacks “etas”']");
});

test("files that do not exist yet are made by the first save", async (t) => {
  const { path, see, append, save } = await open(t, {}, ["g.cfg", "suite"]);
  await append("S -> 'a'");
  await append("a", "suite");
  await see("#tally", "1 of 1 pass");
  await save();
  assert.equal(readFileSync(path, "utf8"), "S -> 'a'");
});

const JSGF = "#JSGF V1.0;\ngrammar g;\npublic <order> = [please] open <thing>+;\n<thing> = door | window;\n";
const TEMPLATES = "intents:\n  Open:\n    data:\n    - sentences:\n      - open [the] door\n";
const GBNF = 'root ::= digit "+" digit\ndigit ::= [0-9]';
const CLAUSES = "s --> [the], noun.\nnoun --> [W], {word(W)}.\nword(owl).\n";
for (const [grammar, sentence, node, rule, added, fixed] of [
  ["g.yaml", "open door", "Open", /door/, "      - shut [the] door", "shut the door"],
  ["g.gbnf", "1+2", "digit", /0-9/, " | [a-z]", "a+2"],
  ["g.dcg", "the owl", "noun", /word\(W\)/, "word(cat).", "the cat"],
  ["g.gram", "open door", "thing", /door/, "<x> = y;", "please open window"],
  [
    "builtin:calculator",
    "two plus three",
    "digit",
    /\[two\]/,
    "0.01 :: digit(5) --> [five].",
    "two plus five",
  ],
  [
    "builtin:agreement",
    "every cat sleeps",
    "N[^P]",
    /'cat'/,
    "Det[SEM=<\\P Q.Q(P)>] -> 'my'",
    "my cat sleeps",
  ],
  ["builtin:cross-serial", "dat Jan Piet zag zwemmen", "Control", /'zag'/, "NP('Els')", "dat Els zong"],
  ["builtin:adjoining", "John often sleeps", "Adv", /^often/, "al: (NP@NA 'Al')", "Al sleeps"],
].map((row) => /** @type {[string, string, string, RegExp, string, string]} */ (row))) {
  test(`every pane works for ${grammar}`, async (t) => {
    const files = {
      "g.gram": JSGF,
      "g.yaml": TEMPLATES,
      "g.gbnf": GBNF,
      "g.dcg": CLAUSES,
      suite: `${sentence}\n${fixed}`,
    };
    const { page, see, append, selection } = await open(t, files, [grammar, "suite"]);
    await append(added);
    await see("#tally", "2 of 2 pass");
    await page.fill("#words", "");
    await see("#next button", grammar === "g.gbnf" ? "0-9" : sentence.split(" ")[0]);
    await page.fill("#words", sentence);
    await see("#status", "1 parse");
    await see(".bar small");
    await see(".cell.filled.lit");
    await page
      .locator("#tree .node", { hasText: new RegExp(`^${node}`) })
      .first()
      .click();
    assert.match(await selection(), rule);
    assert.equal(await page.textContent("#notes"), "");
  });
}
