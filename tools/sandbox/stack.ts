import { readFileSync, writeFileSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import path from "node:path";
import type { Deployment, EngineEvent, PulumiFn } from "@pulumi/pulumi/automation";
import { type GrpcListener, listenGrpc } from "./listen";
import { DIST } from "./paths";
import type { RunResult } from "./run";

export interface StackSource {
  /** Stack config by key. A key with no namespace is the project's. */
  config?: Record<string, unknown>;
  /** An inline program. Without one, the stack runs the package's own `index.ts`. */
  program?: PulumiFn;
}

export interface PolicyOptions {
  /** Folders of policy packs. */
  policyPacks?: string[];
  /** One JSON file for each pack. */
  policyPackConfigs?: string[];
}

/** One thing that the engine did to a resource. */
export interface Step {
  op: string;
  type: string;
  name: string;
}

export interface Operation {
  /** Leaves out unchanged resources. */
  steps: Step[];
  /** What the CLI printed. */
  log: string;
}

// biome-ignore lint/suspicious/noExplicitAny: a program may export anything
export type Outputs = Record<string, any>;

export type PulumiCli = (args: string[], cwd: string) => Promise<RunResult>;

export const PROJECT = "dropbucket";
const load = createRequire(__filename);

/** Loads `index.ts` afresh, since it declares its resources as it loads. */
export async function rootProgram(): Promise<Outputs> {
  const file = load.resolve(path.join(DIST, "index.js"));
  delete load.cache[file];
  const exported = load(file);
  return typeof exported === "function" ? exported() : { ...exported };
}

function policyFlags({ policyPacks = [], policyPackConfigs = [] }: PolicyOptions): string[] {
  return [
    ...policyPacks.map((folder) => `--policy-pack=${path.resolve(folder)}`),
    ...policyPackConfigs.map((file) => `--policy-pack-config=${path.resolve(file)}`),
  ];
}

function stepsIn(eventLog: string): Step[] {
  const events: EngineEvent[] = eventLog
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return events
    .flatMap((event) => event.resOutputsEvent?.metadata ?? [])
    .filter(({ op }) => op !== "same")
    .map(({ op, type, urn }) => ({ op, type, name: urn.split("::").at(-1) ?? "" }));
}

/** A stack on the real engine. This process serves its program, so no language host is needed. */
export class Stack {
  private program: PulumiFn = rootProgram;
  private host?: GrpcListener;

  /** @param dir A Pulumi project, in which the CLI also works by hand while the sandbox runs. */
  constructor(
    readonly name: string,
    readonly dir: string,
    private readonly cli: PulumiCli,
  ) {}

  async create(source: StackSource): Promise<this> {
    // The Automation API's own server for inline programs. Used directly, it outlives one command.
    const { LanguageServer } = load("@pulumi/pulumi/automation/server");
    const { LanguageRuntimeService } = load("@pulumi/pulumi/proto/language_grpc_pb");
    this.host = await listenGrpc(LanguageRuntimeService, new LanguageServer(() => this.program()));
    const runtime = { name: "client", options: { address: `127.0.0.1:${this.host.port}` } };
    await mkdir(this.dir, { recursive: true });
    await writeFile(path.join(this.dir, "Pulumi.yaml"), JSON.stringify({ name: PROJECT, runtime }));
    await this.succeed(["stack", "init"]);
    return this.set(source);
  }

  /** Replaces the whole config, the program or both, for the commands that follow. */
  set({ config, program }: StackSource): this {
    if (program) this.program = program;
    if (config) {
      const file = path.join(this.dir, `Pulumi.${this.name}.yaml`);
      const salt = /^encryptionsalt:.*$/m.exec(readFileSync(file, "utf8"))?.[0];
      const entries = Object.entries(config).map(([key, value]) => [
        key.includes(":") ? key : `${PROJECT}:${key}`,
        value,
      ]);
      writeFileSync(file, `${salt}\nconfig: ${JSON.stringify(Object.fromEntries(entries))}\n`);
    }
    return this;
  }

  /** Runs any command of the CLI on this stack. */
  pulumi(args: string[]): Promise<RunResult> {
    return this.cli([...args, `--stack=${this.name}`, "--non-interactive", "--color=never"], this.dir);
  }

  /** `json` is the output of `pulumi preview --json --show-sames`, also when the preview fails. */
  async preview(options: PolicyOptions = {}): Promise<{ code: number; json: string; stderr: string }> {
    const { code, stdout, stderr } = await this.pulumi(["preview", "--json", "--show-sames", ...policyFlags(options)]);
    return { code, json: stdout, stderr };
  }

  async up(options: PolicyOptions = {}): Promise<Operation & { outputs: Outputs }> {
    const operation = await this.operate(["up", ...policyFlags(options)]);
    return { ...operation, outputs: await this.outputs() };
  }

  async outputs(): Promise<Outputs> {
    return JSON.parse(await this.succeed(["stack", "output", "--json", "--show-secrets"]));
  }

  refresh(): Promise<Operation> {
    return this.operate(["refresh"]);
  }

  destroy(): Promise<Operation> {
    return this.operate(["destroy"]);
  }

  /** Secrets stay encrypted, under a passphrase that every sandbox shares. */
  async exportState(): Promise<Deployment> {
    return JSON.parse(await this.succeed(["stack", "export"]));
  }

  /** The state must come from a stack of the same name. */
  async importState(state: Deployment): Promise<void> {
    const file = path.join(this.dir, "state.json");
    await writeFile(file, JSON.stringify(state));
    await this.succeed(["stack", "import", `--file=${file}`]);
  }

  close(): void {
    this.host?.close();
  }

  private async succeed(args: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.pulumi(args);
    if (code !== 0) throw new Error(`pulumi ${args[0]} failed.\n${stdout}${stderr}`.trim());
    return stdout;
  }

  private async operate(args: string[]): Promise<Operation> {
    const eventLog = path.join(this.dir, "events.jsonl");
    await rm(eventLog, { force: true });
    const log = await this.succeed([...args, "--yes", "--skip-preview", `--event-log=${eventLog}`]);
    return { steps: stepsIn(await readFile(eventLog, "utf8")), log };
  }
}
