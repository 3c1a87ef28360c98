// Colours files as VS Code does, for the test that compares the grammars with the compiler's lexer.
//
// Stdin holds a JSON array of paths. Stdout gets a JSON array with one string for each file, which has one letter for
// each byte of that file. `CLASSES` gives the letters, and any other byte gets a dot.
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

/** The innermost scope that matches one of these decides, and of those that match it, the first. */
const CLASSES = [
  [/^comment\./, "c"],
  [/^string\./, "s"],
  [/^(meta\.embedded|keyword\.operator)\./, "."],
  [/\.contextual\./, "x"],
  [/^(keyword|storage|constant\.language)\./, "k"],
];

function classOf(scopes) {
  for (const scope of [...scopes].reverse()) {
    const found = CLASSES.find(([pattern]) => pattern.test(scope));
    if (found) {
      return found[1];
    }
  }
  return ".";
}

function classify(grammar, text) {
  let classes = "";
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    for (const { startIndex, endIndex, scopes } of tokens) {
      classes += classOf(scopes).repeat(Buffer.byteLength(line.slice(startIndex, endIndex)));
    }
    classes += "\n";
    state = ruleStack;
  }
  return classes.slice(0, -1);
}

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const { languages, grammars } = require("../package.json").contributes;
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scope) => require(path.join("..", grammars.find((each) => each.scopeName === scope).path)),
  });
  const results = [];
  for (const file of JSON.parse(fs.readFileSync(0, "utf8"))) {
    const language = languages.find((each) => each.extensions.includes(path.extname(file)));
    const grammar = await registry.loadGrammar(grammars.find((each) => each.language === language.id).scopeName);
    results.push(classify(grammar, fs.readFileSync(file, "utf8")));
  }
  process.stdout.write(JSON.stringify(results));
}

main();
