// Pulumi ships its Node language host only with its installer. This one runs the program in a child process, with the
// runner in the project's own @pulumi/pulumi, and puts the sandbox's monitor between it and the engine.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import { GetRequiredPackagesResponse, type RunRequest, RunResponse } from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { REGION } from "../aws";
import { type GrpcListener, listenGrpc, unary } from "../listen";
import { DIST } from "../paths";
import { run } from "../run";
import type { Sandbox } from "../start";
import { type Declared, startMonitor } from "./monitor";
import type { Notes } from "./notes";
import type { Project } from "./project";
import { type RunnerSettings, SETTINGS_VARIABLE } from "./runner/settings";

/** The runner's exit code once it has sent the error to the engine. */
const ERROR_REPORTED = 32;

/** What one run of the program did. */
export interface ProgramRun {
  declared: Declared[];
  /** The files that it read, with their stamps. */
  sources: [string, string][];
  /** What it printed. */
  output: string;
}

function pulumiRunner({ program }: Project): string {
  try {
    return createRequire(path.join(program.dir, "package.json")).resolve("@pulumi/pulumi/cmd/run");
  } catch {
    throw new Error(`@pulumi/pulumi is not installed for the program in ${program.dir}. Run "npm install" there.`);
  }
}

function runnerSettings(project: Project, folder: string): RunnerSettings {
  const { program, runtime } = project;
  return {
    dir: program.dir,
    typescript: runtime.typescript !== false,
    tsconfig: path.resolve(program.dir, runtime.tsconfig ?? "tsconfig.json"),
    cache: path.join(folder, "compiled"),
    sourcesLog: path.join(folder, "sources.jsonl"),
  };
}

async function runProgram(
  sandbox: Sandbox,
  project: Project,
  notes: Notes,
  request: RunRequest,
  signal: AbortSignal,
): Promise<ProgramRun & { code: number }> {
  const config = Object.fromEntries(request.getConfigMap().toArray());
  const region = config["aws:region"] ?? REGION;
  const settings = runnerSettings(project, sandbox.folder);
  await mkdir(settings.cache, { recursive: true });
  await writeFile(settings.sourcesLog, "");

  const monitor = await startMonitor(request.getMonitorAddress(), { project, region, notes });
  try {
    const flags = {
      engine: request.getArgsList()[0],
      monitor: `127.0.0.1:${monitor.port}`,
      organization: request.getOrganization(),
      project: project.name,
      stack: project.stack,
      "root-directory": project.dir,
      pwd: project.program.dir,
      "dry-run": request.getDryrun(),
    };
    const args = [
      `--require=${path.join(DIST, "tools/sandbox/dev/runner/preload.js")}`,
      ...(project.runtime.nodeargs?.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"|"$/g, "")),
      pulumiRunner(project),
      ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
      project.program.entry,
    ];
    const env = {
      ...project.supplied.env,
      ...sandbox.env,
      AWS_REGION: region,
      PULUMI_CONFIG: JSON.stringify(config),
      [SETTINGS_VARIABLE]: JSON.stringify(settings),
    };
    const { code, stdout, stderr } = await run(process.execPath, args, { cwd: project.program.dir, env, signal });
    const sources = (await readFile(settings.sourcesLog, "utf8")).split("\n").filter(Boolean);
    return { code, declared: monitor.declared, sources: sources.map((it) => JSON.parse(it)), output: stdout + stderr };
  } finally {
    monitor.close();
  }
}

/** Serves the program to one command of the CLI. `result` is there once the program has ended. */
export async function startLanguageHost(
  sandbox: Sandbox,
  project: Project,
  notes: Notes,
  signal: AbortSignal,
): Promise<GrpcListener & { result(): Promise<ProgramRun | undefined> }> {
  pulumiRunner(project);
  let running: ReturnType<typeof runProgram> | undefined;
  const listener = await listenGrpc(LanguageRuntimeService, {
    getPluginInfo: unary(() => new PluginInfo()),
    getRequiredPackages: unary(() => new GetRequiredPackagesResponse()),
    run: unary(async ({ request }) => {
      running = runProgram(sandbox, project, notes, request, signal);
      const { code } = await running;
      if (code === 0 || code === ERROR_REPORTED) return new RunResponse().setBail(code !== 0);
      return new RunResponse().setError(`The program exited with code ${code}.`);
    }),
  });
  return { ...listener, result: async () => running?.catch(() => undefined) };
}
