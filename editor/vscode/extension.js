// Starts `chartlog lsp` for the files whose language is chartlog.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context */
exports.activate = async (context) => {
  const settings = workspace.getConfiguration("chartlog");
  const server = { command: settings.get("path", "chartlog"), args: ["lsp", ...settings.get("flags", [])] };
  const client = new LanguageClient("chartlog", server, { documentSelector: [{ language: "chartlog" }] });
  context.subscriptions.push(client);
  await client.start();
};
