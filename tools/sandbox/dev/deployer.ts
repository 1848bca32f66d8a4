// One deploy of the user's program: a preview, which catches a bad edit before it changes anything, then the update.
import path from "node:path";
import { diffPreview, type Report } from "../../review/report";
import type { Sandbox } from "../start";
import { deploymentOf } from "./deployment";
import { Engine, type Outcome } from "./engine";
import { LanguageHost } from "./language-host";
import type { Notes } from "./notes";
import { type Location, type Project, readProject, settingsFiles } from "./project";
import type { State } from "./state-folder";
import { nextChange, type Stamps, stampsOf } from "./watch";

export interface Attempt {
  /** Present if it failed. */
  error?: string;
  /** What changes for users. Present once a preview has passed, and so never for the first deploy. */
  report?: Report;
  /** What the program printed. */
  output: string;
  /** The files that decide the outcome. */
  sources: Stamps;
}

type Result = Outcome & Pick<Attempt, "report">;

export class Deployer {
  private readonly engine: Engine;
  /** Those that the last run read. */
  private files: string[] = [];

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
    const result = await this.previewAndUpdate().catch((error: Error): Result => {
      this.sandbox.signal.throwIfAborted();
      return { error: error.message };
    });
    if (!result) return this.deploy();
    const { error, report, program } = result;
    const sources = new Map([...(program?.sources ?? []), ...settings]);
    this.files = [...sources.keys()];
    // The file that the program lacks may be about to appear.
    const folders = /Cannot find|No entrypoint/.test(error ?? "") ? this.files.map((it) => path.dirname(it)) : [];
    return { error, report, output: program?.output ?? "", sources: new Map([...stampsOf(folders), ...sources]) };
  }

  /** Gives nothing if another edit overtook the preview. */
  private async previewAndUpdate(): Promise<Result | undefined> {
    const project = this.readProject();
    const newHost = (): LanguageHost => new LanguageHost(this.sandbox, project, this.notes);
    const [previewHost, updateHost] = [this.state.deployment && newHost(), newHost()];
    try {
      if (!previewHost) return await this.update(updateHost);
      const preview = await this.previewUnlessEdited(previewHost);
      if (!preview || preview.error) return preview;
      return { report: diffPreview(preview.digest), ...(await this.update(updateHost)) };
    } finally {
      await Promise.all([previewHost?.close(), updateHost.close()]);
    }
  }

  /** The edit may be the one that ends an endless loop. */
  private async previewUnlessEdited(host: LanguageHost): Promise<(Outcome & { digest: object }) | undefined> {
    const ended = new AbortController();
    const isEdited = nextChange(stampsOf(this.files), ended.signal).then(
      () => host.interrupt().then(() => true),
      () => false,
    );
    const preview = await this.engine.preview(host).finally(() => ended.abort());
    return (await isEdited) ? undefined : preview;
  }

  private async update(host: LanguageHost): Promise<Outcome> {
    const update = await this.sandbox.atomically(() => this.engine.up(host));
    this.state.engine = this.engine.state;
    if (!update.error) this.state.deployment = deploymentOf(update.program?.declared ?? []);
    return update;
  }

  private readProject(): Project {
    const project = readProject(this.location);
    for (const key of project.placeholders) this.notes.add("secret", key);
    if (project.hasEscEnvironment) this.notes.add("lookup", "the stack's Pulumi ESC environment");
    return project;
  }
}
