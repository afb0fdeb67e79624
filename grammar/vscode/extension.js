// Starts `dqirc lsp`. Highlighting needs none of this, and works without dqirc.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start() {
  const command = workspace.getConfiguration("dqir").get("command");
  const documentSelector = [{ language: "dqir" }, { language: "dqir-ir" }];
  client = new LanguageClient("dqir", "DQIR", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    window.showWarningMessage(`Cannot run "${command} lsp". Set dqir.command to dqirc's path.`);
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  const restart = (change) => change.affectsConfiguration("dqir.command") && stop().finally(start);
  context.subscriptions.push(workspace.onDidChangeConfiguration(restart));
  return start();
};

exports.deactivate = stop;
