// Runs the Pulumi CLI on a copy of the project's settings, in the sandbox's own backend.
import { mkdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { EngineEvent } from "@pulumi/pulumi/automation";
import { quote } from "../../../core/settings/problems";
import { checkpointFile } from "../environment";
import { lastLines } from "../run";
import type { Sandbox } from "../start";
import type { LanguageHost, ProgramRun } from "./language-host";
import type { Notes } from "./notes";
import type { Project } from "./project";

/** All that the backend knows of the stack. */
export interface EngineState {
  project: string;
  salt: string;
  checkpoint: string;
}

interface Diagnostic {
  severity: string;
  message: string;
  urn?: string;
}

export interface Outcome {
  /** Absent if it failed before the engine started. */
  program?: ProgramRun;
  /** Present if the command failed. */
  error?: string;
}

/** What the engine adds to any error. */
const NO_NEWS = /^(preview|update) failed$/;

/** Without the prefix, colour marks, and the stack frames of Node and of installed packages. */
function tidy(message: string): string {
  return stripVTControlCharacters(message)
    .replace(/<\{%.*?%\}>/g, "")
    .replace(/^(error: |warning: )?(an unhandled error occurred: )?/, "")
    .replace(/^Running program .* failed with an unhandled exception:\n(<ref \*1> )?(Error: )?/, "")
    .replace(/ \{\n\s*promise: Promise .*/s, "")
    .replace(/^\s+at (.*(node_modules\/|node:|\/dev\/runner\/|<anonymous>\)).*)$\n?/gm, "")
    .trim();
}

function errorIn(diagnostics: Diagnostic[], fallback: string): string {
  const named = ({ urn, message }: Diagnostic): string => {
    const [, , types, ...name] = urn?.split("::") ?? [];
    const isResource = types && types !== "pulumi:pulumi:Stack" && !tidy(message).includes(name.join("::"));
    return isResource ? `${types.split("$").at(-1)} ${quote(name.join("::"))}: ${tidy(message)}` : tidy(message);
  };
  const errors = diagnostics.filter(({ severity, message }) => severity === "error" && !NO_NEWS.test(tidy(message)));
  return (
    [...new Set(errors.map(named))].join("\n") || tidy(lastLines(fallback)) || "Pulumi failed, and printed nothing."
  );
}

function parsed<T>(text: string): T | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export class Engine {
  private readonly dir: string;
  private isOpen = false;

  /** @param state Where an earlier run left the stack. */
  constructor(
    private readonly sandbox: Sandbox,
    private readonly notes: Notes,
    public state?: EngineState,
  ) {
    this.dir = path.join(sandbox.folder, "project");
  }

  /** `digest` is what `dropbucket diff` reads, less the warnings, which go to the notes, and the real account's config. */
  async preview(host: LanguageHost): Promise<Outcome & { digest: object }> {
    let digest: { diagnostics?: Diagnostic[] } = {};
    const outcome = await this.operate(host, ["preview", "--show-sames"], (stdout) => {
      digest = parsed(stdout) ?? {};
      return digest.diagnostics ?? [];
    });
    const diagnostics = digest.diagnostics?.filter(({ severity }) => severity !== "warning");
    return { ...outcome, digest: { ...digest, diagnostics, config: {} } };
  }

  async up(host: LanguageHost): Promise<Outcome> {
    const outcome = await this.operate(host, ["up", "--yes", "--skip-preview"], (stdout) =>
      stdout.split("\n").flatMap((line) => parsed<EngineEvent>(line)?.diagnosticEvent ?? []),
    );
    if (this.state) this.state.checkpoint = await readFile(this.checkpointFile(host.project), "utf8");
    return outcome;
  }

  private checkpointFile({ name, stack }: Project): string {
    return checkpointFile(this.sandbox.folder, name, stack);
  }

  /** Puts the stack in the backend, which starts empty. */
  private async open(project: Project): Promise<EngineState> {
    if (this.state && this.state.project !== project.name) {
      throw new Error(
        `The project was named ${quote(this.state.project)}. To deploy it under its new name, start with --reset.`,
      );
    }
    if (!this.state) {
      const { code, stderr } = await this.sandbox.pulumi(
        ["stack", "init", project.stack, "--non-interactive"],
        this.dir,
      );
      if (code !== 0) throw new Error(tidy(lastLines(stderr)));
      const settings = await readFile(path.join(this.dir, `Pulumi.${project.stack}.yaml`), "utf8");
      const salt = /^encryptionsalt: (.*)$/m.exec(settings)?.[1] ?? "";
      this.state = { project: project.name, salt, checkpoint: await readFile(this.checkpointFile(project), "utf8") };
    } else if (!this.isOpen) {
      await mkdir(path.dirname(this.checkpointFile(project)), { recursive: true });
      await writeFile(path.join(this.sandbox.folder, ".pulumi/meta.yaml"), "version: 1\n");
      await writeFile(this.checkpointFile(project), this.state.checkpoint);
    }
    this.isOpen = true;
    return this.state;
  }

  private async writeSettings(project: Project, hostPort: number): Promise<void> {
    await mkdir(this.dir, { recursive: true });
    project.projectCopy.set("runtime", { name: "client", options: { address: `127.0.0.1:${hostPort}` } });
    await writeFile(path.join(this.dir, "Pulumi.yaml"), String(project.projectCopy));
    project.stackCopy.set("encryptionsalt", (await this.open(project)).salt);
    await writeFile(path.join(this.dir, `Pulumi.${project.stack}.yaml`), String(project.stackCopy));
  }

  private async operate(host: LanguageHost, args: string[], read: (stdout: string) => Diagnostic[]): Promise<Outcome> {
    await this.writeSettings(host.project, await host.listen());
    const flags = ["--json", `--stack=${host.project.stack}`, "--non-interactive", "--color=never"];
    const { code, stdout, stderr } = await this.sandbox.pulumi([...args, ...flags], this.dir);
    const program = await host.result();
    const diagnostics = read(stdout);
    for (const it of diagnostics) if (it.severity === "warning") this.notes.add("warning", tidy(it.message));
    return { program, error: code === 0 ? undefined : errorIn(diagnostics, stderr) };
  }
}
