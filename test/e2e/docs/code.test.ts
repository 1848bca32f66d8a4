// Type-checks the code in the README, the docs and the examples. It is here, not among the unit tests, for its time.
import path from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../../support/checkout";
import { filesIn, PAGES, read } from "../../support/pages";

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  checkJs: true,
  allowJs: true,
  noEmit: true,
  skipLibCheck: true,
  resolveJsonModule: true,
  allowImportingTsExtensions: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleDetection: ts.ModuleDetectionKind.Force,
  jsx: ts.JsxEmit.ReactJSX,
  types: ["node"],
  paths: {
    dropbucket: [path.join(ROOT, "components/index.ts")],
    "dropbucket/client": [path.join(ROOT, "client/index.ts")],
    "dropbucket/client/*": [path.join(ROOT, "client/*/index.ts")],
    "dropbucket/signer": [path.join(ROOT, "signer/index.ts")],
    "dropbucket/*": [path.join(ROOT, "tools/*/index.ts")],
    "dropbucket-client": [path.join(ROOT, "client/index.ts")],
    "dropbucket-client/*": [path.join(ROOT, "client/*/index.ts")],
    "dropbucket-signer": [path.join(ROOT, "signer/index.ts")],
    // Where the Express example serves the client.
    "/dropbucket.js": [path.join(ROOT, "client/index.ts")],
  },
};

/** A comment right before a block declares the names that the block assumes. */
const FENCE = /(?:<!--\s*((?:declare|import) (?:(?!-->).)*)-->\s*?)?^( *)```(tsx?|jsx?)\r?\n(.*?)^\2```/gms;
/** The compiler's codes for untyped parameters, nulls and caught errors, which plain JavaScript need not spell out. */
const STRICT_ONLY = [7006, 7031, 18046, 18047];
const PLANTED = "planted.md";
const PLANTED_TEXT =
  'Text.\n<!-- declare const name: string; -->\n```ts\nimport { BrowserUploads } from "dropbucket";\nnew BrowserUploads(name, { origin: [] });\n```\n';

/** Each block as a module of its own, moved down so that its lines keep their numbers. */
function blocksIn(page: string, markdown: string): [string, string][] {
  return [...markdown.matchAll(FENCE)].map(({ index, 0: whole, 1: assumed = "", 3: language, 4: code }) => {
    const line = markdown.slice(0, index + whole.indexOf("```")).split("\n").length;
    const extension = assumed ? language.replace("j", "t") : language;
    return [path.join(ROOT, `${page}.${line}.${extension}`), "\n".repeat(line) + code + assumed];
  });
}

/** Files that a reader has, and this repository does not. */
const READERS_FILES = 'declare module "*.json";\ndeclare module "*/account.js";';

let blocks: Map<string, string>;
let faults: string[];

beforeAll(() => {
  blocks = new Map([
    ...PAGES.flatMap((page) => blocksIn(page, read(page))),
    ...blocksIn(PLANTED, PLANTED_TEXT),
    [path.join(ROOT, "readers-files.d.ts"), READERS_FILES],
  ]);
  // An example with packages of its own is checked when it is built.
  const files = filesIn("examples");
  const apart = files.filter((file) => file.endsWith("/package.json")).map((file) => path.dirname(file));
  const sources = files.filter((file) => /\.[cm]?[jt]s$/.test(file) && !apart.some((it) => file.startsWith(`${it}/`)));
  const roots = [...blocks.keys(), ...sources.map((file) => path.join(ROOT, file))];

  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (file) => blocks.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram(roots, OPTIONS, host);
  faults = roots
    .map((root) => program.getSourceFile(root))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .filter(({ file, code }) => !(/jsx?$/.test(file.fileName) && STRICT_ONLY.includes(code)))
    .map(({ file, start, messageText }) => {
      const name = path.relative(ROOT, file.fileName).replace(/(?<=\.md)\.\d+\..sx?$/, "");
      const { line } = file.getLineAndCharacterOfPosition(start);
      return `${name}:${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
    });
});

test("the code in the README, the docs and the examples type-checks", () => {
  expect(blocks.size).toBeGreaterThan(10);
  expect(faults.filter((fault) => !fault.startsWith(PLANTED))).toEqual([]);
});

test("a wrong argument in a page is found, at its line", () => {
  expect(faults.filter((fault) => fault.startsWith(PLANTED))).toEqual([
    expect.stringMatching(/^planted\.md:5: .*'origin'/),
  ]);
});
