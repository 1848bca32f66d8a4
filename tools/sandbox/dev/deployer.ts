// One deploy of the user's program: a preview, which catches a bad edit before it changes anything, then the update.
import path from "node:path";
import { diffPreview, type Report } from "../../review/report";
import type { Sandbox } from "../start";
import { deploymentOf } from "./deployment";
import { Engine, type Outcome } from "./engine";
import type { Notes } from "./notes";
import { type Location, type Project, readProject, settingsFiles } from "./project";
import type { State } from "./state-folder";
import { type Stamps, stampsOf } from "./watch";

export interface Attempt {
  /** Present if it failed. */
  error?: string;
  /** Whether it failed after the preview, so that some resources may have changed. */
  isPartial: boolean;
  /** What changes for users. Absent for the first deploy. */
  report?: Report;
  /** What the program printed. */
  output: string;
  /** The files that decide the outcome. */
  sources: Stamps;
}

export class Deployer {
  private readonly engine: Engine;

  /** Each deploy brings `state` up to date. */
  constructor(
    private readonly sandbox: Sandbox,
    private readonly location: Location,
    private readonly state: State,
    private readonly notes: Notes,
  ) {
    this.engine = new Engine(sandbox, notes, state.engine);
  }

  /** Throws only when the sandbox stops. */
  async deploy(): Promise<Attempt> {
    const settings = stampsOf(settingsFiles(this.location));
    const { error, report, program } = await this.run().catch((thrown: Error): Outcome & { report?: Report } => {
      this.sandbox.signal.throwIfAborted();
      return { error: thrown.message };
    });
    const sources = new Map([...(program?.sources ?? []), ...settings]);
    // The file that the program lacks may be about to appear.
    const folders = /Cannot find|No entrypoint/.test(error ?? "")
      ? [...sources.keys()].map((it) => path.dirname(it))
      : [];
    return {
      error,
      isPartial: Boolean(error && report),
      report,
      output: program?.output ?? "",
      sources: new Map([...stampsOf(folders), ...sources]),
    };
  }

  private async run(): Promise<Outcome & { report?: Report }> {
    const project = this.readProject();
    let report: Report | undefined;
    if (this.state.deployment) {
      const preview = await this.engine.preview(project);
      if (preview.error) return preview;
      report = diffPreview(preview.digest);
    }
    const update = await this.sandbox.atomically(() => this.engine.up(project));
    this.state.engine = this.engine.state;
    if (!update.error) this.state.deployment = deploymentOf(update.program?.declared ?? []);
    return { ...update, report };
  }

  private readProject(): Project {
    const project = readProject(this.location);
    for (const key of project.placeholders) this.notes.add("secret", key);
    if (project.hasEscEnvironment) this.notes.add("lookup", "the stack's Pulumi ESC environment");
    return project;
  }
}
