// For the benchmark. Prints as JSON, for each of some keystrokes, the seconds to the frame that shows the
// character, those to the frame that shows the suite's new verdicts, and those that the header then gives;
// and the server's peak memory in MB.
//
//     node keystroke.js GRAMMAR SUITE RULE...
//
// Each rule is a line of the grammar. A `#` is typed before it and then deleted, which makes two edits.

import { readFileSync } from "node:fs";
import { launch, serve, viewOf } from "./harness.js";

const [grammar, suite, ...rules] = process.argv.slice(2);
const { address, pid, stop } = await serve({
  "grammar.cfg": readFileSync(grammar),
  suite: readFileSync(suite),
});
const browser = await launch();
try {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  await page.goto(address);
  await page.locator(".triangle").waitFor({ timeout: 120_000 });
  const view = await viewOf(page);
  const times = {
    typed: /** @type {number[]} */ ([]),
    judged: /** @type {number[]} */ ([]),
    header: /** @type {number[]} */ ([]),
  };
  for (const rule of rules) {
    await view.evaluate((view, rule) => {
      const anchor = view.state.doc.toString().indexOf(`\n${rule}\n`) + 1;
      if (anchor === 0) throw new Error(`the grammar lacks the line ${rule}`);
      view.dispatch({ selection: { anchor }, scrollIntoView: true });
      view.focus();
    }, rule);
    for (const key of ["#", "Backspace"]) {
      await page.waitForTimeout(300);
      const watch = await page.evaluateHandle(() => {
        let pressed = 0;
        addEventListener("keydown", (event) => (pressed = event.timeStamp), { once: true, capture: true });
        /** @type {(selector: string) => Promise<number>} */
        const painted = (selector) =>
          new Promise((resolve) => {
            const observer = new MutationObserver(() => {
              if (!pressed) return;
              observer.disconnect();
              // A task that is queued during a frame runs once that frame is painted.
              requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - pressed) / 1000)));
            });
            const changes = { childList: true, characterData: true, subtree: true };
            observer.observe(/** @type {Node} */ (document.querySelector(selector)), changes);
          });
        return { all: Promise.all(["#grammar .cm-content", "#tally", "#timing"].map(painted)) };
      });
      await page.keyboard.press(key);
      const [typed, judged] = await watch.evaluate(({ all }) => all);
      times.typed.push(typed);
      times.judged.push(judged);
      times.header.push(Number((await page.textContent("#timing"))?.match(/\d+/)) / 1000);
    }
  }
  const status = process.platform === "linux" ? readFileSync(`/proc/${pid}/status`, "utf8") : "";
  console.log(JSON.stringify({ ...times, peak: Number(status.match(/VmHWM:\s*(\d+)/)?.[1]) / 1024 }));
} finally {
  await browser.close();
  stop();
}
