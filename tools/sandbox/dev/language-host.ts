// Pulumi ships its Node language host only with its installer. This one runs the program in a child process, with the
// runner in the project's own @pulumi/pulumi, and puts the sandbox's monitor between it and the engine.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import { PassThrough } from "node:stream";
import { LanguageRuntimeService } from "@pulumi/pulumi/proto/language_grpc_pb";
import { GetRequiredPackagesResponse, type RunRequest, RunResponse } from "@pulumi/pulumi/proto/language_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { REGION } from "../aws";
import { type GrpcListener, listenGrpc, unary } from "../listen";
import { DIST } from "../paths";
import { type RunResult, run } from "../run";
import type { Sandbox } from "../start";
import { type Declared, startMonitor } from "./monitor";
import type { Notes } from "./notes";
import type { Project } from "./project";
import { type RunnerSettings, type RunOrder, SETTINGS_VARIABLE } from "./runner/settings";

/** The runner's exit code once it has sent the error to the engine. */
const ERROR_REPORTED = 32;
/** After an error the engine does not wait for the program, which is then about to end. */
const LAST_WORDS_MS = 2000;

/** What one run of the program did. */
export interface ProgramRun {
  declared: Declared[];
  /** The files that it read, with their stamps. */
  sources: [string, string][];
  /** What it printed. */
  output: string;
}

function nodeArguments({ program, runtime }: Project): string[] {
  const own = (runtime.nodeargs?.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"|"$/g, ""));
  try {
    const runner = createRequire(path.join(program.dir, "package.json")).resolve("@pulumi/pulumi/cmd/run");
    return [`--require=${path.join(DIST, "tools/sandbox/dev/runner/preload.js")}`, ...own, runner];
  } catch {
    throw new Error(`@pulumi/pulumi is not installed for the program in ${program.dir}. Run "npm install" there.`);
  }
}

/** Serves one run of the program. Its process starts at once, so that it has loaded Pulumi when the engine calls. */
export class LanguageHost {
  private readonly settings: RunnerSettings;
  private readonly closing = new AbortController();
  private readonly order = new PassThrough();
  private readonly child: Promise<RunResult>;
  private listener?: GrpcListener;
  private declared: Declared[] = [];

  constructor(
    sandbox: Sandbox,
    readonly project: Project,
    private readonly notes: Notes,
  ) {
    const { program, runtime, supplied } = project;
    this.settings = {
      dir: program.dir,
      typescript: runtime.typescript !== false,
      tsconfig: path.resolve(program.dir, runtime.tsconfig ?? "tsconfig.json"),
      cache: path.join(sandbox.folder, "compiled"),
      sourcesLog: path.join(sandbox.folder, "sources.jsonl"),
    };
    this.child = run(process.execPath, nodeArguments(project), {
      cwd: program.dir,
      env: { ...supplied.env, ...sandbox.env, [SETTINGS_VARIABLE]: JSON.stringify(this.settings) },
      input: this.order,
      signal: AbortSignal.any([sandbox.signal, this.closing.signal]),
    }).catch(() => ({ code: 1, stdout: "", stderr: "" }));
  }

  /** Returns the port. */
  async listen(): Promise<number> {
    await mkdir(this.settings.cache, { recursive: true });
    await writeFile(this.settings.sourcesLog, "");
    this.listener = await listenGrpc(LanguageRuntimeService, {
      getPluginInfo: unary(() => new PluginInfo()),
      getRequiredPackages: unary(() => new GetRequiredPackagesResponse()),
      run: unary(({ request }) => this.run(request)),
    });
    return this.listener.port;
  }

  /** Call it once the engine has ended. */
  async result(): Promise<ProgramRun> {
    const timer = setTimeout(() => this.closing.abort(), this.order.writableEnded ? LAST_WORDS_MS : 0);
    const { stdout, stderr } = await this.child.finally(() => clearTimeout(timer));
    const sources = (await readFile(this.settings.sourcesLog, "utf8")).split("\n").filter(Boolean);
    return { declared: this.declared, sources: sources.map((it) => JSON.parse(it)), output: stdout + stderr };
  }

  /** Ends the program, which the engine takes as a failure. */
  async interrupt(): Promise<void> {
    this.closing.abort();
    await this.child;
  }

  async close(): Promise<void> {
    await this.interrupt();
    this.listener?.close();
  }

  private async run(request: RunRequest): Promise<RunResponse> {
    const { project, notes } = this;
    const config = Object.fromEntries(request.getConfigMap().toArray());
    const region = config["aws:region"] ?? REGION;
    const monitor = await startMonitor(request.getMonitorAddress(), { project, region, notes });
    this.declared = monitor.declared;
    const flags = {
      engine: request.getArgsList()[0],
      monitor: `127.0.0.1:${monitor.port}`,
      organization: request.getOrganization(),
      project: project.name,
      stack: project.stack,
      "root-directory": project.dir,
      "dry-run": request.getDryrun(),
    };
    const order: RunOrder = {
      args: [...Object.entries(flags).map(([name, value]) => `--${name}=${value}`), project.program.entry],
      env: { AWS_REGION: region, PULUMI_CONFIG: JSON.stringify(config) },
    };
    this.order.end(JSON.stringify(order));
    const { code } = await this.child.finally(monitor.close);
    if (code === 0 || code === ERROR_REPORTED) return new RunResponse().setBail(code !== 0);
    return new RunResponse().setError(`The program exited with code ${code}.`);
  }
}
