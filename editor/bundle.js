// Makes generated/codemirror.js, which is committed so that `cargo build` needs no Node.
// With --check, it fails if that file is not what it would make.

import { readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const TARGET = "generated/codemirror.js";

const { outputFiles, metafile } = await build({
  entryPoints: ["page/codemirror.js"],
  bundle: true,
  minify: true,
  format: "esm",
  write: false,
  metafile: true,
});

/** @type {Map<string, Set<string>>} The packages under each licence. */
const licences = new Map();
for (const path of Object.keys(metafile.inputs).sort()) {
  const name = path.match(/^node_modules\/((?:@[^/]+\/)?[^/]+)/)?.[1];
  if (!name) continue;
  const licence = readFileSync(`node_modules/${name}/LICENSE`, "utf8").trim();
  licences.set(licence, (licences.get(licence) ?? new Set()).add(name));
}
const notices = [...licences].map(([licence, names]) => `/*! ${[...names].join(", ")}\n\n${licence}\n*/\n`);
const heading = "// @generated from page/codemirror.js by `npm run bundle`. Do not edit.\n";
const bundle = heading + notices.join("") + outputFiles[0].text;

if (!process.argv.includes("--check")) {
  writeFileSync(TARGET, bundle);
} else if (readFileSync(TARGET, "utf8") !== bundle) {
  console.error(`${TARGET} is out of date: run \`npm run bundle\` and commit it`);
  process.exitCode = 1;
}
