// A small grammar with its suite, and the page that edits them.

import assert from "node:assert/strict";
import { join } from "node:path";
import { after } from "node:test";
import { launch, serve, viewOf } from "./harness.js";

export const GRAMMAR = `S -> NP VP [1.0]
NP -> 'she' [0.5] | 'fish' [0.25] | NP PP [0.25]
VP -> 'eats' NP [1.0]
PP -> 'with' NP [1.0]
`;
export const SUITE = "she eats fish\nshe eats rice\nshe eats fish with fish\n* she eats\n";
export const FILES = { "g.cfg": GRAMMAR, suite: SUITE };

const browser = await launch();
after(() => browser.close());

/**
 * @param {import("node:test").TestContext} context
 * @param {Record<string, string | Buffer>} files
 * @param {string[]} [args]
 */
export async function open(context, files = FILES, args) {
  const { address, folder, stop } = await serve(files, args);
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  /** @type {unknown[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  page.on(
    "console",
    (message) => /plugin crashed|Content Security/.test(message.text()) && faults.push(message.text()),
  );
  page.on(
    "request",
    (request) =>
      request
        .url()
        .replace(/^blob:/, "")
        .startsWith(new URL(address).origin) || faults.push(request.url()),
  );
  context.after(async () => {
    await page.close();
    stop();
    assert.deepEqual(faults, []);
  });
  await page.goto(address);
  /** @type {(selector: string, text?: string | RegExp) => Promise<void>} */
  const see = (selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
  await see("#timing", "updated");
  const text = async () => (await viewOf(page)).evaluate(({ state }) => state.doc.toString());
  /** @type {(text: string, pane?: string) => Promise<void>} */
  const append = async (text, pane = "grammar") => {
    await page.locator(`#${pane} .cm-content`).press("Control+End");
    await page.keyboard.type(text);
  };
  const save = async () => {
    await page.keyboard.press("Control+s");
    await see("#save:disabled");
  };
  const selection = async () =>
    (await viewOf(page)).evaluate(({ state }) =>
      state.sliceDoc(state.selection.main.from, state.selection.main.to),
    );
  /** @type {(after: string) => Promise<void>} Puts the caret after the first place where the grammar has this text. */
  const place = async (after) =>
    (await viewOf(page)).evaluate((view, after) => {
      view.dispatch({ selection: { anchor: view.state.doc.toString().indexOf(after) + after.length } });
      view.focus();
    }, after);
  return { page, address, folder, path: join(folder, "g.cfg"), text, see, append, save, selection, place };
}
