// Starts `chartlog edit` and a browser. CHARTLOG names the binary, and CHROMIUM the browser if it is not on PATH.

import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

const binary = process.env.CHARTLOG ?? join(import.meta.dirname, "../../target/debug/chartlog");

export function launch() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Serves copies of some files from a new folder.
 * @param {Record<string, string | Buffer>} files
 * @param {string[]} args
 */
export async function serve(files, args = Object.keys(files)) {
  const folder = mkdtempSync(join(tmpdir(), "chartlog-"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  const server = spawn(binary, ["edit", ...args, "--no-open", "--port", "0"], { cwd: folder });
  let errors = "";
  server.stderr.on("data", (data) => (errors += data));
  const stop = () => {
    server.kill();
    rmSync(folder, { recursive: true });
  };
  for await (const address of createInterface(server.stdout))
    return { address, folder, pid: server.pid, stop };
  stop();
  throw new Error(`the server gave no address: ${errors}`);
}

/**
 * The editor of the grammar.
 * @param {import("playwright-core").Page} page
 * @returns {Promise<import("playwright-core").JSHandle<import("@codemirror/view").EditorView>>}
 */
export function viewOf(page) {
  return page.evaluateHandle(
    'import("./codemirror.js").then((cm) => cm.EditorView.findFromDOM(document.querySelector("#grammar")))',
  );
}
