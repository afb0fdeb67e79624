// node scopes.js EXTENSION LANGUAGE < text: the innermost scope of each character, as VS Code has it.
const fs = require("fs");
const path = require("path");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

async function main(folder, language) {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const { grammars } = require(path.join(folder, "package.json")).contributes;
  const entry = grammars.find((grammar) => grammar.language === language);
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => require(path.join(folder, entry.path)),
  });
  const grammar = await registry.loadGrammar(entry.scopeName);
  const scopes = [];
  let state = textmate.INITIAL;
  for (const line of fs.readFileSync(0, "utf8").split("\n").slice(0, -1)) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (const token of tokens) {
      for (const _ of line.slice(token.startIndex, token.endIndex)) scopes.push(token.scopes.at(-1));
    }
    scopes.push("");
    state = ruleStack;
  }
  console.log(JSON.stringify(scopes));
}

main(...process.argv.slice(2));
