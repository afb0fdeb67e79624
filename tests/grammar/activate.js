// node activate.js EXTENSION: what the extension starts, with stand-ins for VS Code and its client.
const Module = require("module");

const events = [];
let command = "dqirc";
let listener;
const standIns = {
  vscode: {
    workspace: {
      getConfiguration: () => ({ get: () => command }),
      onDidChangeConfiguration: (given) => (listener = given),
    },
  },
  "vscode-languageclient/node": {
    LanguageClient: class {
      constructor(id, name, server, { documentSelector }) {
        this.start = async () => events.push([server.command, ...server.args, documentSelector]);
        this.stop = async () => events.push("stop");
        this.isRunning = () => true;
      }
    },
  },
};
const load = Module._load;
Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);

async function main(extension) {
  await extension.activate({ subscriptions: [] });
  command = "venv/bin/dqirc";
  await listener({ affectsConfiguration: (key) => key === "dqir.command" });
  await extension.deactivate();
  console.log(JSON.stringify(events));
}

main(require(process.argv[2]));
