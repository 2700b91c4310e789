// Colours one line at a time, from its look alone.

import * as cm from "./codemirror.js";

/** @typedef {Record<string, RegExp>} Syntax Patterns by class. The first that matches wins. */

const string = /(?<![\p{L}\d])'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/u;
const number = /(?<![\p{L}\d_])\d+(?:\.\d*)?(?:[eE][-+]?\d+)?(?![\p{L}_])/u;
const weight = /\[\s*[\d.][\d.eE+-]*\s*\]/u;

/** @type {Syntax} */
const arrows = {
  comment: /#.*/u,
  directive: /^\s*%\s*\w+/u,
  string,
  number: weight,
  head: /^\s*(?:(?!->)[^\s([:→|#'"])+/u,
  variable: /\?\w+|@\w+/u,
  operator: /-->|->|→|[|()[\],]/u,
};

/** @type {Syntax} */
const prolog = {
  comment: /%.*|\/\*.*?(?:\*\/|$)/u,
  string: new RegExp(`${string.source}|\\[[\\p{Ll}\\d_, ]+\\]`, "u"),
  number,
  head: /(?<=^|:: )\p{Ll}\w*/u,
  variable: /(?<![\p{L}\d])[\p{Lu}_]\w*/u,
  operator: /-->|:-|::|[|;{}(),.]/u,
};

/** @type {Syntax} */
const speech = {
  comment: /\/\/.*|\/\*.*?(?:\*\/|$)|^\s*\*.*/u,
  directive: /^#.*|^\s*(?:grammar|import|public|private|root|language|mode)\b/u,
  string,
  number: /\/[\d.eE+-]+\//u,
  head: /<[^<>\s]*>|\$[\p{L}\w]+/u,
  variable: /\{.*?\}/u,
  operator: /[=|;()[\]*+]/u,
};

/** @type {Syntax} */
const xml = { comment: /<!--.*?(?:-->|$)/u, string: /"[^"]*"/u, head: /<[/?]?[\w:-]+|[/?]?>/u };

/** @type {Syntax} */
const gbnf = {
  comment: /#.*/u,
  string: /"(?:\\.|[^"\\])*"|\[(?:\\.|[^\]\\])*\]/u,
  number: /@\s*[\d.eE+-]+|\{[\d\s,]*\}/u,
  head: /^\s*[\w-]+(?=\s*::=)/u,
  operator: /::=|[|()*+?.]/u,
};

/** @type {Record<string, Syntax>} */
const syntaxes = {
  dcg: prolog,
  gbnf,
  hassil: {
    comment: /(?<!\S)#.*/u,
    directive: /(?<=^[\s-]*)"?[\w-]+"?(?=:)/u,
    head: /<[^<>\s]+>/u,
    variable: /\{[^{}\s"]+\}/u,
    operator: /[|;()[\]]/u,
  },
  jsgf: speech,
  "srgs-abnf": speech,
  "srgs-xml": xml,
  gr: { comment: /#.*/u, number: /^[\d.eE+-]+/u, head: /(?<=^\S+\s+)\S+/u },
  suite: { comment: /^\s*#.*/u, number: /^\s*(?:\*|(?:\d+|inf)(?:\s+:|:(?=\s|$)))/u },
};

/** The rest of a longer line is left plain. */
const LONGEST = 2000;

/** @param {string} language */
export function colours(language) {
  const syntax = Object.entries(syntaxes[language] ?? arrows);
  const pattern = new RegExp(syntax.map(([, { source }]) => `(${source})`).join("|"), "gu");
  const marks = syntax.map(([kind]) => cm.Decoration.mark({ class: kind }));
  /** @param {cm.EditorView} view */
  const colour = ({ viewport, state: { doc } }) => {
    const ranges = [];
    for (let number = doc.lineAt(viewport.from).number; number <= doc.lineAt(viewport.to).number; number++) {
      const { from, text } = doc.line(number);
      for (const match of text.slice(0, LONGEST).matchAll(pattern)) {
        const mark = marks[match.slice(1).findIndex((group) => group !== undefined)];
        ranges.push(mark.range(from + match.index, from + match.index + match[0].length));
      }
    }
    return cm.Decoration.set(ranges);
  };
  const plugin = (/** @type {cm.EditorView} */ view) => ({
    decorations: colour(view),
    /** @param {import("@codemirror/view").ViewUpdate} update */
    update({ docChanged, viewportChanged }) {
      if (docChanged || viewportChanged) this.decorations = colour(view);
    },
  });
  return cm.ViewPlugin.define(plugin, { decorations: ({ decorations }) => decorations });
}
