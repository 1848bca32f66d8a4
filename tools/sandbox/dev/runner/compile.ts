// Compiles one TypeScript file, without checking types. Pulumi's own way needs ts-node for ES modules, and is slower.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import type * as TypeScript from "typescript";
import type { RunnerSettings } from "./settings";
import { stampOf } from "./sources";

export type Format = "module" | "commonjs";

const NODE_16_MODULES = 100;

/** The project's TypeScript, or else the old one that Pulumi carries, as `pulumi up` would choose. */
function compilerFor(dir: string): typeof TypeScript {
  const load = createRequire(path.join(dir, "package.json"));
  try {
    const own = load("typescript");
    if (own.transpileModule) return own;
  } catch {
    // It is not installed.
  }
  const pulumi = path.dirname(load.resolve("@pulumi/pulumi"));
  return load(path.join(pulumi, "vendor/typescript@3.8.3/typescript.js"));
}

/** Those of the project's options that change what the code does. */
function optionsIn(ts: typeof TypeScript, tsconfig: string): TypeScript.CompilerOptions {
  const { config = {} } = existsSync(tsconfig) ? ts.readConfigFile(tsconfig, ts.sys.readFile) : {};
  const host = { ...ts.sys, readDirectory: (): string[] => [] };
  const { options } = ts.parseJsonConfigFileContent(config, host, path.dirname(tsconfig));
  const { experimentalDecorators, useDefineForClassFields, module = NODE_16_MODULES } = options;
  return {
    target: options.target ?? ts.ScriptTarget.ES2020,
    esModuleInterop: options.esModuleInterop ?? module >= NODE_16_MODULES,
    experimentalDecorators,
    useDefineForClassFields,
  };
}

let compiler: { ts: typeof TypeScript; options: TypeScript.CompilerOptions } | undefined;

function transpile(file: string, source: string, format: Format, { dir, tsconfig }: RunnerSettings): string {
  const ts = compiler?.ts ?? compilerFor(dir);
  compiler ??= { ts, options: optionsIn(ts, tsconfig) };
  const module = format === "module" ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    // Older compilers know only ".ts".
    fileName: file.replace(/\.[cm]ts$/, ".ts"),
    compilerOptions: { ...compiler.options, module, inlineSourceMap: true },
    reportDiagnostics: true,
  });
  const fault = diagnostics.find((it) => it.file);
  if (!fault?.file) return outputText;
  const { line, character } = fault.file.getLineAndCharacterOfPosition(fault.start ?? 0);
  const message = ts.flattenDiagnosticMessageText(fault.messageText, "\n");
  const advice = ts.version.startsWith("3.")
    ? ' This is TypeScript 3.8. For newer syntax, "npm install -D typescript@5".'
    : "";
  throw new SyntaxError(`${path.relative(dir, file)}:${line + 1}:${character + 1}: ${message}${advice}`);
}

export function compile(file: string, format: Format, settings: RunnerSettings): string {
  const source = readFileSync(file, "utf8");
  const key = JSON.stringify([file, source, format, stampOf(settings.tsconfig)]);
  const cached = path.join(settings.cache, createHash("sha256").update(key).digest("hex"));
  if (!existsSync(cached)) {
    writeFileSync(`${cached}.new`, transpile(file, source, format, settings));
    renameSync(`${cached}.new`, cached);
  }
  return readFileSync(cached, "utf8");
}

/** Whether Node takes a file as an ES module: by its extension, or else by the nearest package.json. */
export function formatOf(file: string): Format {
  if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file) ? "module" : "commonjs";
  for (let dir = path.dirname(file); dir !== path.dirname(dir); dir = path.dirname(dir)) {
    const manifest = path.join(dir, "package.json");
    if (!existsSync(manifest)) continue;
    return JSON.parse(readFileSync(manifest, "utf8").trim()).type === "module" ? "module" : "commonjs";
  }
  return "commonjs";
}

/** TypeScript has imports name the compiled file. This is the source that "./a.js" may stand for. */
export const sourceNameOf = (specifier: string): string => specifier.replace(/^(\..*\.[cm]?)js$/, "$1ts");
