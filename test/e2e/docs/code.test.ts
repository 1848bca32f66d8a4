// Type-checks the code in the README, the docs and the examples. It is here, not among the unit tests, for its time.
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../../support/checkout";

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
  types: ["node"],
  paths: {
    dropbucket: [path.join(ROOT, "components/index.ts")],
    "dropbucket/client": [path.join(ROOT, "client/index.ts")],
    "dropbucket/client/dropzone": [path.join(ROOT, "client/dropzone/index.ts")],
    "dropbucket/signer": [path.join(ROOT, "signer/index.ts")],
    // Where the Express example serves the client.
    "/dropbucket.js": [path.join(ROOT, "client/index.ts")],
    "dropbucket-client": [path.join(ROOT, "client/index.ts")],
    "dropbucket-client/dropzone": [path.join(ROOT, "client/dropzone/index.ts")],
  },
};

const FENCE = /^( *)```(ts|typescript|js|javascript)\b.*\r?\n([\s\S]*?)^\1```/gm;
/** The compiler's codes for it. Plain JavaScript need not annotate its parameters. */
const UNTYPED_PARAMETER = [7006, 7031];
const PLANTED = "planted.md";
const PLANTED_TEXT =
  'Text.\n\n```ts\nimport { BrowserUploads } from "dropbucket";\nnew BrowserUploads("a", { origin: [] });\n```\n';

function filesIn(folder: string): string[] {
  return readdirSync(path.join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((file) => !file.includes("node_modules"))
    .map((file) => path.join(folder, file));
}

/** Each block as a module of its own, moved down so that its lines keep their numbers. */
function blocksIn(page: string, markdown: string): [string, string][] {
  return [...markdown.matchAll(FENCE)].map(({ index, 2: language, 3: code }) => {
    const line = markdown.slice(0, index).split("\n").length;
    return [path.join(ROOT, `${page}.${line}.${language[0]}s`), "\n".repeat(line) + code];
  });
}

let blocks: Map<string, string>;
let faults: string[];

beforeAll(() => {
  const files = [
    ...readdirSync(ROOT).filter((file) => file === "README.md"),
    ...filesIn("docs"),
    ...filesIn("examples"),
  ];
  const pages = files.filter((file) => file.endsWith(".md"));
  blocks = new Map([
    ...pages.flatMap((page) => blocksIn(page, readFileSync(path.join(ROOT, page), "utf8"))),
    ...blocksIn(PLANTED, PLANTED_TEXT),
  ]);
  const roots = [
    ...blocks.keys(),
    ...files.filter((file) => /\.[cm]?[jt]s$/.test(file)).map((it) => path.join(ROOT, it)),
  ];

  const host = ts.createCompilerHost(OPTIONS);
  host.readFile = (file) => blocks.get(file) ?? ts.sys.readFile(file);
  const program = ts.createProgram(roots, OPTIONS, host);
  faults = roots
    .map((root) => program.getSourceFile(root))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .filter(({ file, code }) => !(/js$/.test(file.fileName) && UNTYPED_PARAMETER.includes(code)))
    .map(({ file, start, messageText }) => {
      const name = path.relative(ROOT, file.fileName).replace(/(?<=\.md)\.\d+\..s$/, "");
      const { line } = file.getLineAndCharacterOfPosition(start);
      return `${name}:${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
    });
});

test("the code in the README, the docs and the examples type-checks", () => {
  expect(blocks.size).toBeGreaterThan(1);
  expect(faults.filter((fault) => !fault.startsWith(PLANTED))).toEqual([]);
});

test("a wrong argument in a page is found, at its line", () => {
  expect(faults.filter((fault) => fault.startsWith(PLANTED))).toEqual([
    expect.stringMatching(/^planted\.md:5: .*'origin'/),
  ]);
});
