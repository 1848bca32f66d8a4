// Node's hooks for ES modules. It runs them in a thread of their own.
import type { LoadHook, ResolveHook } from "node:module";
import { fileURLToPath } from "node:url";
import { compile, formatOf, sourceNameOf } from "./compile";
import { runnerSettings } from "./settings";
import { noteSource } from "./sources";

const settings = runnerSettings();

export const resolve: ResolveHook = async (specifier, context, next) => {
  try {
    return await next(specifier, context);
  } catch (error) {
    if (!settings.typescript || !specifier.startsWith(".")) throw error;
    for (const source of [sourceNameOf(specifier), `${specifier}.ts`, `${specifier}/index.ts`]) {
      try {
        return await next(source, context);
      } catch {
        // The first error names what the program asked for.
      }
    }
    throw error;
  }
};

export const load: LoadHook = (url, context, next) => {
  if (!url.startsWith("file:")) return next(url, context);
  const file = fileURLToPath(url);
  noteSource(file, settings);
  if (!settings.typescript || !/\.[cm]?ts$/.test(file)) return next(url, context);
  const format = formatOf(file);
  // With no source, Node hands the file to `require`.
  return { format, shortCircuit: true, source: format === "module" ? compile(file, format, settings) : undefined };
};
