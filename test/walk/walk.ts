// Walks one stack through changes of its settings, on the real engine, and checks the rule during and after each.

import { BrowserUploads } from "../../components";
import { stackOutputs } from "../../components/stack";
import { diffPreview } from "../../tools/review/report";
import type { Stack } from "../../tools/sandbox/stack";
import type { Sandbox } from "../../tools/sandbox/start";
import { entriesIn } from "../support/entries";
import { createTheirs, type Theirs } from "../support/theirs";
import { FOLDERS, store } from "./files";
import { lifeAfter, NEW_LIFE, reasonsToRefuse } from "./harms";
import { type Breach, breachesIn, harmsBetween, type Moment } from "./invariants";
import type { Deployed, StoredFile } from "./model";
import { type Observation, observe } from "./observe";
import { type Choices, menuOf, type Settings, type Surroundings, settingsFor } from "./options";
import { type Reads, signIn } from "./readers";
import { firstChoices, type Menu, type Pick, randomStep, seededPick } from "./route";
import { oneWriteAtATime } from "./writes";

/** Every reader tries every file after every write, so some files are let go. */
const MOST_FILES_A_FOLDER = 2;

const diagnosticsIn = (preview: string, severity: string): string[] =>
  (JSON.parse(preview).diagnostics ?? []).filter((it) => it.severity === severity).map((it) => it.message.trim());

export class Walk {
  readonly menu: Menu;
  choices: Choices;
  files: StoredFile[] = [];
  /** Absent before the first step. */
  deployed?: Deployed;
  /** How many single writes have been judged. */
  writes = 0;
  refusals = 0;

  #reads: Reads = {};
  #life = NEW_LIFE;
  /** Every entry stays in the settings, where it must cover no later change. */
  readonly #accepted: string[] = [];
  #stepNumber = 0;
  #bucketStem = "walk-0";
  readonly #keysUsed = new Set<string>();
  /** The order of writes varies with timing, so it has a source of its own. */
  readonly #pickWrite: Pick;
  readonly #pick: Pick;

  private constructor(
    private readonly sandbox: Sandbox,
    private readonly stack: Stack,
    private readonly theirs: Theirs,
    seed: number,
  ) {
    this.#pick = seededPick(seed);
    this.#pickWrite = seededPick(seed + 1);
    this.menu = menuOf(this.#surroundings());
    this.choices = firstChoices(this.menu);
  }

  /** A sandbox has room for one walk. */
  static async begin(sandbox: Sandbox, seed: number): Promise<Walk> {
    return new Walk(sandbox, await sandbox.stack("walk"), await createTheirs(sandbox), seed);
  }

  randomStep(): Choices {
    return randomStep(this.choices, this.menu, this.#pick);
  }

  /** Judges the account as it is now. */
  async breaches(): Promise<Breach[]> {
    return breachesIn(await this.#observe(), [this.deployed]);
  }

  /** Deploys the changes, and stores more files. It throws if the deploy fails midway, as nothing can follow that. */
  async take(step: Choices): Promise<Breach[]> {
    this.#stepNumber++;
    const choices = { ...this.choices, ...step };
    const bucketStem = choices.bucket === this.choices.bucket ? this.#bucketStem : `walk-${this.#stepNumber}`;
    const settings = settingsFor({ ...this.#surroundings(), bucketStem }, choices);
    const adopted = settings.adopt && bucketStem !== this.#bucketStem ? await this.#bucketByHand(bucketStem) : [];

    const program = async () =>
      stackOutputs(new BrowserUploads("uploads", { ...settings, acceptChanges: this.#accepted }));
    let preview = await this.stack.set({ program }).preview();
    const entries = entriesIn(diagnosticsIn(preview.json, "error").join("\n"));
    const breaches = await this.#judgeRefusal(settings, entries);
    this.#accepted.push(...entries);
    if (entries.length > 0) preview = await this.stack.preview();
    if (preview.code !== 0) {
      return [{ invariant: "deploys", detail: diagnosticsIn(preview.json, "error").join("\n") + preview.stderr }];
    }
    const before = this.deployed && { stack: this.deployed, observations: await this.#observe() };
    breaches.push(...(await this.#deploy(settings)));
    const inUse = this.#life.samples.map(({ key }) => key.replace(/file$/, ""));
    this.#life = lifeAfter(this.#life, settings);
    this.choices = choices;
    this.#bucketStem = bucketStem;
    this.files.push(...adopted);

    const after = { stack: this.deployed, observations: await this.#observe() };
    breaches.push(...breachesIn(after.observations, [this.deployed]));
    const again = await this.stack.up();
    for (const { op, type } of again.steps.filter(({ op }) => op !== "read")) {
      breaches.push({ invariant: "settles", detail: `a second up would ${op} ${type}` });
    }
    if (before) breaches.push(...this.#unannouncedHarm(before, after, preview.json, entries.length > 0 ? [] : inUse));
    return [...breaches, ...(await this.#storeFiles())];
  }

  #surroundings(): Surroundings {
    const { issuer, audiences } = this.sandbox.signIn.identity;
    return { theirs: this.theirs, identity: { issuer, audiences }, bucketStem: this.#bucketStem };
  }

  /** A harmful step must be refused, even with no preview and before any write. A harmless one must not be. */
  async #judgeRefusal(settings: Settings, entries: string[]): Promise<Breach[]> {
    const [reason] = reasonsToRefuse(this.#life, settings);
    const breach = (detail: string): Breach[] => [{ invariant: "refuses", detail }];
    if (entries.length === 0) return reason ? breach(`the step was not refused, though ${reason}`) : [];
    this.refusals++;
    const writes: string[] = [];
    const { code, stdout, stderr } = await oneWriteAtATime(() => this.stack.pulumi(["up", "--yes", "--skip-preview"]), {
      pick: this.#pickWrite,
      after: async (write) => void writes.push(write),
    });
    if (code === 0 || writes.length > 0)
      return breach(`the refused up exited with ${code}, and wrote: ${writes.join(", ")}`);
    if (entriesIn(stdout + stderr).join() !== entries.join())
      return breach(`up failed otherwise than the preview: ${stdout}${stderr}`);
    return reason ? [] : breach(`a harmless step was refused, for ${entries.join("; ")}`);
  }

  #observe(): Promise<Observation[]> {
    return observe(this.sandbox, this.files, this.#reads);
  }

  async #bucketByHand(Bucket: string): Promise<StoredFile[]> {
    await this.sandbox.aws.s3.createBucket({ Bucket });
    return [await store(this.sandbox, Bucket, "app/older"), await store(this.sandbox, Bucket, "older")];
  }

  /** Whoever was signed in before the deploy goes on reading while it runs. */
  async #deploy(settings: Settings): Promise<Breach[]> {
    const moments: { write: string; observations: Observation[] }[] = [];
    const { outputs } = await oneWriteAtATime(() => this.stack.up(), {
      pick: this.#pickWrite,
      after: async (write) => void moments.push({ write, observations: await this.#observe() }),
    });
    const stacks = [this.deployed ?? [], { settings, outputs }].flat();
    this.deployed = stacks.at(-1);
    this.writes += moments.length;
    await this.#addRequiredStatements();
    this.#reads = await signIn(this.sandbox, this.deployed);

    const first = new Map<string, Breach>();
    for (const { write, observations } of moments) {
      for (const { invariant, detail } of breachesIn(observations, stacks)) {
        if (!first.has(detail))
          first.set(detail, { invariant, detail: `${detail}, during the deploy, after ${write}` });
      }
    }
    // Files in a bucket that the stack gave up were judged after its last write.
    this.files = this.files.filter(({ bucket }) => bucket === outputs.bucketName);
    return [...first.values()];
  }

  /** Does what the outputs ask of the owner of each key that the stack does not manage. */
  async #addRequiredStatements(): Promise<void> {
    const { settings, outputs } = this.deployed;
    const { kms } = this.sandbox.aws;
    if (!outputs.requiredStatements?.keyForCdn) return;
    const needed = JSON.parse(outputs.requiredStatements.keyForCdn);
    for (const KeyId of new Set([settings.kms?.keyArn ?? [], ...this.#keysUsed].flat())) {
      // The stack writes its own key's policy.
      if (settings.kms?.enabled && KeyId === outputs.kmsKeyArn) continue;
      const policy = JSON.parse((await kms.getKeyPolicy({ KeyId })).Policy);
      const Statement = [...policy.Statement.filter(({ Sid }) => Sid !== needed.Sid), needed];
      await kms.putKeyPolicy({ KeyId, Policy: JSON.stringify({ ...policy, Statement }) });
    }
  }

  /** `diff` must flag any harm that was seen. None may reach the `unguarded` folders, where no refusal came first. */
  #unannouncedHarm(before: Moment, after: Moment, preview: string, unguarded: string[]): Breach[] {
    const harms = harmsBetween(before, after);
    const unseen = harms.find(({ key }) => unguarded.some((folder) => key.startsWith(folder)));
    const breaches: Breach[] = [];
    if (harms.length > 0 && diffPreview(JSON.parse(preview)).safe) {
      breaches.push({ invariant: "diff", detail: `diff said safe, but ${harms[0].detail}` });
    }
    if (unseen) breaches.push({ invariant: "refuses", detail: `the step was not refused, but ${unseen.detail}` });
    return breaches;
  }

  async #storeFiles(): Promise<Breach[]> {
    const { settings, outputs } = this.deployed;
    const isEmpty = !this.files.some(({ key }) => key.startsWith("users/"));
    const breaches: Breach[] = [];
    for (const folder of new Set(isEmpty ? FOLDERS : ["users/alice/", "avatars/alice/", this.#pick(FOLDERS)])) {
      const isThreat = this.#pick([true, false, false, false]);
      const file = await store(this.sandbox, outputs.bucketName, `${folder}${this.#stepNumber}`, isThreat);
      const neighbours = this.files.filter(({ key }) => key.startsWith(folder));
      const dropped = neighbours.length >= MOST_FILES_A_FOLDER && this.#pick(neighbours);
      this.files = [...this.files.filter((it) => it !== dropped), file];
      if (file.keyArn) this.#keysUsed.add(file.keyArn);
      const verdict = settings.malwareScan && (isThreat ? "THREATS_FOUND" : "NO_THREATS_FOUND");
      if (file.verdict !== verdict)
        breaches.push({ invariant: "scanned", detail: `${file.key} has the verdict ${file.verdict}` });
    }
    return breaches;
  }
}
