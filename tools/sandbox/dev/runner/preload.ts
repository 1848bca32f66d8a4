// Prepares the process in which Pulumi's own runner then runs the user's program.
import fs from "node:fs";
import Module from "node:module";
import path from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isMainThread } from "node:worker_threads";
import { compile, formatOf, sourceNameOf } from "./compile";
import { type RunnerSettings, type RunOrder, runnerSettings } from "./settings";
import { noteSource } from "./sources";

/** What Node's CommonJS loader lets a compiler replace, as ts-node does. */
interface Loader {
  _extensions: Record<string, (module: { _compile(code: string, file: string): void }, file: string) => void>;
  _resolveFilename(specifier: string, ...rest: unknown[]): string;
}

const loader = Module as unknown as Loader;

function requireTypeScript(settings: RunnerSettings): void {
  for (const extension of [".ts", ".cts"]) {
    loader._extensions[extension] = (module, file) => module._compile(compile(file, "commonjs", settings), file);
  }
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (specifier, ...rest): string => {
    try {
      return resolve(specifier, ...rest);
    } catch (error) {
      try {
        return resolve(sourceNameOf(specifier), ...rest);
      } catch {
        throw error;
      }
    }
  };
}

/** `require` reads through `fs` too, so this sees modules as well as the data files that a program reads. */
function noteReads(settings: RunnerSettings): void {
  const noting = <Read extends (file: never, ...rest: never[]) => unknown>(read: Read): Read =>
    ((file: never, ...rest: never[]) => {
      const name: unknown = file;
      if (typeof name === "string") noteSource(name, settings);
      else if (name instanceof URL) noteSource(fileURLToPath(name), settings);
      return read(file, ...rest);
    }) as Read;
  fs.readFileSync = noting(fs.readFileSync);
  fs.promises.readFile = noting(fs.promises.readFile);
  Module.syncBuiltinESMExports();
}

/**
 * Has the library that Pulumi formats stack traces with map the user's TypeScript, and nothing else. Pulumi's own maps
 * give frames such as "node_modules/@pulumi/output.ts", on which Node 20's `inspect` loops for a minute.
 */
function mapStackTraces(settings: RunnerSettings): void {
  const pulumi = Module.createRequire(path.join(settings.dir, "package.json")).resolve("@pulumi/pulumi");
  Module.createRequire(pulumi)("source-map-support").install({
    overrideRetrieveSourceMap: true,
    retrieveSourceMap(source: string): { url: string; map: string } | null {
      const file = source.startsWith("file:") ? fileURLToPath(source) : source;
      if (!settings.typescript || !/\.[cm]?ts$/.test(file)) return null;
      const map = compile(file, formatOf(file), settings).split("base64,").at(-1) ?? "";
      return { url: file, map: Buffer.from(map, "base64").toString() };
    },
  });
}

/** `identity.verify` would ask the real issuer. It takes a failure as a reason to warn, and goes on. */
function refuseDiscovery(): void {
  const { fetch } = globalThis;
  globalThis.fetch = (input, init) =>
    /^https:.*\/\.well-known\/openid-configuration$/.test(String(input))
      ? Promise.reject(new Error("the sandbox asks no real issuer"))
      : fetch(input, init);
}

/** Loads Pulumi while the engine starts, and then blocks until the engine wants the program. */
function awaitOrder({ dir }: RunnerSettings): void {
  Module.createRequire(path.join(dir, "package.json"))("@pulumi/pulumi");
  const text = fs.readFileSync(3, "utf8");
  if (!text) process.exit(1);
  const { args, env } = JSON.parse(text) as RunOrder;
  process.argv.push(...args);
  Object.assign(process.env, env);
}

// Node also preloads this in the thread of the hooks, and in a process that the program forks.
if (isMainThread && !process.send) {
  const settings = runnerSettings();
  awaitOrder(settings);
  mapStackTraces(settings);
  noteReads(settings);
  refuseDiscovery();
  if (settings.typescript) requireTypeScript(settings);
  if (formatOf(path.join(settings.dir, "index.js")) === "module") {
    Module.register(pathToFileURL(path.join(__dirname, "esm-hooks.js")));
  }
}
