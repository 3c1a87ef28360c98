// Starts `beskid lsp` and connects VS Code to it. All features are the server's, so this only manages its life.
"use strict";

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;
/** Restarts are queued behind each other, so that two servers never run at once. */
let lastRestart = Promise.resolve();

async function start() {
  // Opening a project runs its mods, and a manifest may lift their sandbox.
  if (!vscode.workspace.isTrusted) {
    return;
  }
  const settings = vscode.workspace.getConfiguration("beskid");
  const server = { command: settings.get("path"), args: ["lsp", ...settings.get("arguments")] };
  const documentSelector = [
    { scheme: "file", language: "beskid" },
    { scheme: "untitled", language: "beskid" },
    { scheme: "file", language: "bsol" },
  ];
  client = new LanguageClient("beskid", "Beskid", server, { documentSelector });
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot run "${server.command} lsp". Install Beskid, or set "beskid.path".`);
  }
}

async function stop() {
  const running = client;
  client = undefined;
  // A server that has crashed cannot be stopped, and need not be.
  await running?.dispose().catch(() => {});
}

function restart() {
  lastRestart = lastRestart.then(stop).then(start);
  return lastRestart;
}

/** @param {vscode.ExtensionContext} context */
function activate(context) {
  context.subscriptions.push(
    vscode.commands.registerCommand("beskid.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("beskid") && restart()),
  );
  return restart();
}

module.exports = { activate, deactivate: stop };
