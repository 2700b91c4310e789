import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { FILES, GRAMMAR, open } from "./fixture.js";

test("a rename changes every use and nothing else, and can be undone", async (t) => {
  const grammar = `# 🐟 NP\n${GRAMMAR}NPs -> '🐟' 'NP' NP\n`;
  const { page, text, see, place } = await open(t, { ...FILES, "g.cfg": grammar });
  await place("'🐟' 'NP' N");
  for (const name of ["VP", "Größe"]) {
    await page.keyboard.press("F2");
    await page.locator(".cm-dialog input").fill(name);
    await page.keyboard.press("Enter");
    await (name === "VP" ? see("#trouble", "already has a `VP`") : see("#grammar .head", name));
  }
  const renamed = `# 🐟 NP\n${GRAMMAR.replaceAll("NP", "Größe")}NPs -> '🐟' 'NP' Größe\n`;
  assert.equal(await text(), renamed);
  await page.keyboard.press("Control+z");
  assert.equal(await text(), grammar);
});

test("definition, references and outline lead to their places", async (t) => {
  const { page, see, place, selection } = await open(t);
  await place("NP P");
  await page.keyboard.press("F12");
  await see("#grammar .cm-activeLine", "PP -> 'with'");
  await page.keyboard.press("Shift+F12");
  await see("#places", "2 places");
  await page.locator("#places button", { hasText: "NP ->" }).click();
  assert.equal(await selection(), "PP");
  await page.getByText("Outline").click();
  await page.locator(".cm-dialog input").fill("vp");
  await page.keyboard.press("Enter");
  await see("#grammar .cm-activeLine", "VP -> 'eats'");
});

test("completion offers symbols in the grammar, and the next words in the suite", async (t) => {
  const { page, see, append } = await open(t);
  await append("S -> V");
  await see("#grammar .cm-tooltip-autocomplete", "VP");
  await append("she eats ", "suite");
  await see("#suite .cm-tooltip-autocomplete", /she.*fish/);
  await page.locator("#suite .cm-completionLabel", { hasText: "fish" }).click();
  await see("#tally", "4 of 5 pass");
});

test("hovering over a symbol shows its phrases", async (t) => {
  const { page, see } = await open(t);
  await page.locator("#grammar .head", { hasText: "PP" }).hover();
  await see(".phrases", /with she.*with fish/);
});

test("text is replaced, and a line is commented in the grammar's own way", async (t) => {
  const { page, text, see, place } = await open(t, {
    "g.dcg": "s --> [a].\ns --> [b], [b].\n",
    suite: "a\nc c",
  });
  await page.getByText("Replace", { exact: true }).click();
  await page.getByPlaceholder("Find").pressSequentially("[b]");
  await page.getByPlaceholder("Replace").pressSequentially("[c]");
  await page.getByText("replace all").click();
  await see("#tally", "2 of 2 pass");
  await place("[a]");
  await page.keyboard.press("Control+/");
  await see("#tally", "1 of 2 pass");
  assert.equal(await text(), "% s --> [a].\ns --> [c], [c].\n");
});

test("the start symbol can be chosen", async (t) => {
  const { page, see } = await open(t, { ...FILES, suite: "with fish" });
  await see("#tally", "0 of 1 pass");
  for (const [start, tally] of [
    ["PP", "1 of 1"],
    ["", "0 of 1"],
  ]) {
    await page.fill("#start", start);
    await page.keyboard.press("Enter");
    await see("#tally", tally);
  }
});

test("a speech grammar shows the command and its corrections, and follows an edit", async (t) => {
  const grammar =
    "#JSGF V1.0;\ngrammar g;\npublic <on> = turn on the <room> {room} light;\n<room> = kitchen;\n";
  const { page, see, place } = await open(t, { "g.gram": grammar, suite: "turn on the chicken light" });
  await see("#command", /on.*room: "kitchen".*confidence.*chicken → kitchen/);
  await page.click("#command button");
  await see("#status", "1 parse");
  await page.fill("#words", "what is for dinner");
  await see("#command", "none");
  await page.fill("#words", "turn on the attic light");
  await place("= kitchen");
  await page.keyboard.type(" | attic");
  await see("#command .slot", '"attic"');
});

test("a long parse shows that it is busy, and the next edit cancels it", async (t) => {
  const files = { "g.cfg": "S -> S S | 'a'\n", suite: "a" };
  const { page, see, append } = await open(t, files, ["g.cfg", "suite", "--max-steps", "1000000000000000"]);
  await append("", "suite");
  const cancelled = page.waitForResponse((response) => response.status() === 499);
  // Counting its parses would take hours.
  await page.keyboard.insertText(`\n${"a ".repeat(20000)}`);
  await see("#busy");
  await page.keyboard.press("Control+a");
  await page.keyboard.insertText("2 : a a a\n* b");
  await cancelled;
  await see("#tally", "2 of 2 pass");
  await page.locator("#busy").waitFor({ state: "hidden" });
});

test("two tabs each get the verdicts of their own text", async (t) => {
  const { page, address, see, append } = await open(t);
  const other = await page.context().browser()?.newPage();
  assert.ok(other);
  await other.goto(address);
  await other.locator("#tally", { hasText: "3 of 4 pass" }).waitFor();
  await other.close();
  await append("NP -> 'rice'");
  await see("#tally", "4 of 4 pass");
});

test("a tree zooms, folds and exports, and its labels never overlap", async (t) => {
  const long = "A_CATEGORY_WITH_A_VERY_LONG_NAME";
  const grammar = `S -> ${long} ${long}\n${long} -> X X\nX -> 'a' | '日本語'\n`;
  const { page, see } = await open(t, { "g.cfg": grammar, suite: "a 日本語 a a" });
  await see("#tree text", long);
  const boxes = () =>
    page
      .locator("#tree svg, #tree text")
      .evaluateAll((all) => all.map((it) => it.getBoundingClientRect().toJSON()));
  const [whole, ...labels] = await boxes();
  for (const [index, a] of labels.entries()) {
    assert.ok(whole.left <= a.left && a.right <= whole.right);
    for (const b of labels.slice(index + 1))
      assert.ok(a.right <= b.left || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top);
  }
  await page.click("#zoom-in");
  assert.ok(Math.abs((await boxes())[0].width / whole.width - 1.25) < 0.01);
  await page.locator("#tree circle").nth(1).click();
  await see("#tree text", "a 日本語");
  assert.equal(await page.locator("#tree .node").count(), 5);
  for (const [kind, content] of /** @type {const} */ ([
    ["svg", /^<svg[^]*>a [^<]+<\/text>/],
    ["png", /^.PNG/],
    ["txt", /^\(S \(A_CAT/],
  ])) {
    const download = page.waitForEvent("download");
    await page.selectOption("#export", kind);
    assert.match(readFileSync(await (await download).path(), "latin1"), content);
  }
  await page.locator("#tree .node").nth(1).press("+");
  await page.locator("#tree .node").nth(6).waitFor();
});
