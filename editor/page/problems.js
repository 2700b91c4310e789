// The grammar's errors and lints: marked in its text, and listed below it.

import { offsetsOf } from "./code.js";
import * as cm from "./codemirror.js";
import { button, element, find } from "./dom.js";

/** @import { Problems } from "./api.js" */
/** @import { Code } from "./code.js" */

/**
 * @param {Problems} problems
 * @param {Code} code
 */
export function showProblems({ list, total }, code) {
  /** @type {import("@codemirror/lint").Diagnostic[]} */
  const diagnostics = [];
  const rows = list.map((problem) => {
    const { type, message, range } = problem;
    const tone = type === "error" ? "bad" : "warm";
    const advice = problem.help ? ` — ${problem.help}` : "";
    const help = element("span", "quiet", advice);
    if (problem.file === undefined) return element("div", tone, element("b", "", type), message, help);
    if (!range)
      return element("div", tone, element("b", "", `${problem.file}:${problem.line}`), message, help);
    const severity = type === "error" ? "error" : "warning";
    diagnostics.push({ ...offsetsOf(code.doc, range), severity, message: message + advice });
    const row = button(
      () => code.reveal(range),
      element("b", "", `${problem.line}:${problem.column}`),
      message,
      help,
    );
    row.className = tone;
    return row;
  });
  if (total > list.length) rows.push(element("div", "quiet", `and ${total - list.length} more`));
  find("#problems").replaceChildren(...rows);
  code.view.dispatch(cm.setDiagnostics(code.view.state, diagnostics));
}

let visited = -1;

export function goToNextProblem() {
  const rows = find("#problems").querySelectorAll("button");
  if (rows.length > 0) rows[(visited = (visited + 1) % rows.length)].click();
}
