import { writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import path from "node:path";
import { runOrFail } from "../run";
import { cached, findOnPath, type SetupOptions } from "./cache";

export interface GoTool {
  /** The executable's name. */
  name: string;
  /** The import path of its main package. */
  package: string;
  /** Such as `v1.2.3`. */
  version: string;
  /** A variable that the linker sets to the version, for a tool that would otherwise report none. */
  versionVariable?: string;
}

/** Each compiler may take a gigabyte of memory. */
const MAX_COMPILERS = 4;

/** Builds a tool as the dependency of an empty module: `go install` refuses modules that have `replace` lines. */
export async function buildGoTool(tool: GoTool, options: SetupOptions = {}): Promise<string> {
  const { name, version, versionVariable } = tool;
  const install = async (folder: string): Promise<void> => {
    const go = findOnPath("go");
    if (!go) throw new Error(`${name} is not on PATH. Install it, or install Go so that it can be built.`);
    const env = { ...process.env, GOTMPDIR: folder, GOWORK: "off", GO111MODULE: "on" };
    const step = (...args: string[]): Promise<string> =>
      runOrFail(`Go could not build ${name} ${version}. Install ${name} on PATH, or fix this:`, go, args, {
        cwd: folder,
        env,
        signal: options.signal,
        lowPriority: true,
      });

    await writeFile(path.join(folder, "go.mod"), "module tool\n");
    options.progress?.(`Downloading the Go modules of ${name} ${version}...`);
    await step("get", `${tool.package}@${version}`);
    options.progress?.(`Building ${name} into ${folder}. This happens once, and can take minutes...`);
    const compilers = String(Math.min(availableParallelism(), MAX_COMPILERS));
    const linkerFlags = `-s -w${versionVariable ? ` -X ${versionVariable}=${version}` : ""}`;
    await step(
      "build",
      "-mod=mod",
      "-buildvcs=false",
      "-p",
      compilers,
      "-ldflags",
      linkerFlags,
      "-o",
      `bin/${name}`,
      tool.package,
    );
  };
  return path.join(await cached(`${name}-${version}`, install, options), "bin", name);
}

/** The tool's executable: from PATH, else from the cache, else built. */
export async function goTool(tool: GoTool, options?: SetupOptions): Promise<string> {
  return findOnPath(tool.name) ?? buildGoTool(tool, options);
}
