import ts from "typescript";
import { TYPE_TOKENS } from "../../components/framework/scope";
import manifest from "../../package.json";
import { COMMANDS } from "../../tools/cli/commands";
import { RULES } from "../../tools/review/pack/policies";
import type { Components, Field, Shape } from "./components";
import { outlineOf } from "./declarations";
import type { Source } from "./source";

const INTRODUCTION = `# Public API

<!-- Written by \`npm run generate\` from the source. -->

All that a program, a page or a script may rely on. A test compares this page with the source, so each change shows in
review. [Upgrading](../guides/upgrading.md) says which changes are allowed.`;

const SCRIPT_TAG = "client/dropzone/script-tag.ts";
const DIFF_REPORT = "tools/review/report.ts";

function sourceOfTypes(target: unknown): string[] {
  if (typeof target !== "string") return Object.values(target as object).flatMap(sourceOfTypes);
  return target.endsWith(".d.ts") ? [target.replace(/^\.\/dist\/(.*)\.d\.ts$/, "$1.ts")] : [];
}

const ENTRIES = Object.entries(manifest.exports).flatMap(([subpath, target]) =>
  sourceOfTypes(target).map((file) => ({ specifier: manifest.name + subpath.slice(1), file })),
);

export const REPORTED_FILES = [...ENTRIES.map(({ file }) => file), SCRIPT_TAG, DIFF_REPORT];

function section(heading: string, ...blocks: string[]): string {
  return [`## ${heading}`, ...blocks].join("\n\n");
}

function fenced(lines: string[]): string {
  return ["```text", ...lines, "```"].join("\n");
}

function namesIn(source: Source, file: string): string[] {
  return [...source.exportsOf(file).keys()].sort();
}

function isValue(node: ts.Declaration): boolean {
  return !ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node);
}

function configKeys(types: Components["types"], fields: Field[], parent = ""): string[] {
  const keysOf = (key: string, shape: Shape, field: Field): string[] => {
    if ("of" in shape) return keysOf(key + (shape.kind === "list" ? "[N]" : ".NAME"), shape.of, field);
    const type = shape.kind === "named" ? types.get(shape.name) : undefined;
    if (type && "fields" in type) return configKeys(types, type.fields, `${key}.`);
    const values = type ? type.choices.map(({ value }) => value).join(" | ") : shape.kind;
    return [`${key}: ${values}${field.default ? ` = ${field.default}` : ""}`];
  };
  return fields.flatMap((field) => keysOf(parent + field.name, field.shape, field));
}

async function commandLines([name, { load }]: [string, (typeof COMMANDS)[string]]): Promise<string[]> {
  const { operands, flags } = (await load()).command;
  const lines = Object.entries(flags).map(([flag, { type, choices, multiple }]) => {
    const value = type === "string" ? ` ${choices?.join("|") ?? "VALUE"}` : "";
    return `  --${flag}${value}${multiple ? " ..." : ""}`;
  });
  return [[manifest.name, name, ...operands].join(" "), ...lines];
}

export async function apiReport(source: Source, { components, types }: Components): Promise<string> {
  const { args = [], outputs = [] } = components.find(({ name }) => name === "BrowserUploads") ?? {};
  const commands = await Promise.all(Object.entries(COMMANDS).map(commandLines));
  const entries = ENTRIES.map(({ specifier, file }) =>
    section(
      `\`${specifier}\``,
      "Exports:",
      fenced(namesIn(source, file)),
      "Their declarations, and those that they refer to:",
      fenced([outlineOf(source, [...source.exportsOf(file).values()].flat())]),
    ),
  );
  const scriptTagValues = [...source.exportsOf(SCRIPT_TAG)].filter(([, nodes]) => nodes.some(isValue));
  const blocks = [
    INTRODUCTION,
    section("Package entries", fenced(Object.keys(manifest.exports))),
    section("Type tokens", fenced(Object.values(TYPE_TOKENS))),
    section("The stack's config keys", fenced(configKeys(types, args).sort())),
    section("The stack's outputs", fenced(outputs.map(({ name }) => name).sort())),
    section("Commands", fenced(commands.flat())),
    section("`diff --format json`", fenced([outlineOf(source, source.exportsOf(DIFF_REPORT).get("Report") ?? [])])),
    section(
      "The policy pack",
      fenced(RULES.map((rule) => `${rule.name}: ${rule.advisory ? "advisory" : "mandatory"}`)),
    ),
    section("The script tag's global", fenced(scriptTagValues.map(([name]) => `${manifest.name}.${name}`).sort())),
    ...entries,
  ];
  return `${blocks.join("\n\n")}\n`;
}
