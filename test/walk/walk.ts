// Walks one stack through changes of its settings, on the real engine, and checks the rule during and after each.
import type { Stack } from "../../tools/sandbox/stack";
import type { Sandbox } from "../../tools/sandbox/start";
import { createTheirs, type Theirs } from "../support/theirs";
import { FOLDERS, store } from "./files";
import { type Breach, breachesIn, harmsBetween, type Moment } from "./invariants";
import { canWarn, type Deployed, type StoredFile } from "./model";
import { type Observation, observe } from "./observe";
import { type Choices, optionsIn, type Settings, type Surroundings, settingsFor } from "./options";
import { type Reads, signIn } from "./readers";
import { isCalledSafe, programOf, THIS_CHECKOUT } from "./release";
import { firstChoices, type Menu, type Pick, randomStep, seededPick } from "./route";
import { oneWriteAtATime } from "./writes";

/** Every reader tries every file after every write, so some files are let go. */
const MOST_FILES_A_FOLDER = 2;

const diagnosticsIn = (preview: string, severity: string): string[] =>
  (JSON.parse(preview).diagnostics ?? []).filter((it) => it.severity === severity).map((it) => it.message.trim());

export class Walk {
  readonly menu: Menu;
  choices: Choices;
  /** The checkout that the next step deploys. Changing it is an upgrade. */
  checkout = THIS_CHECKOUT;
  files: StoredFile[] = [];
  /** Absent before the first step. */
  deployed?: Deployed;
  /** How many single writes have been judged. */
  writes = 0;

  #reads: Reads = {};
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
    const options = Object.entries(optionsIn(this.#surroundings({}), {}));
    this.menu = Object.fromEntries(options.map(([option, values]) => [option, Object.keys(values)]));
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
    const settings = settingsFor({ ...this.#surroundings(choices), bucketStem }, choices);
    const adopted = settings.adopt && bucketStem !== this.#bucketStem ? await this.#bucketByHand(bucketStem) : [];

    const preview = await this.stack.set({ program: programOf(this.checkout, settings) }).preview();
    if (preview.code !== 0) {
      return [{ invariant: "deploys", detail: diagnosticsIn(preview.json, "error").join("\n") + preview.stderr }];
    }
    const before = this.deployed && { stack: this.deployed, observations: await this.#observe() };
    const breaches = await this.#deploy(settings);
    this.choices = choices;
    this.#bucketStem = bucketStem;
    this.files.push(...adopted);

    const after = { stack: this.deployed, observations: await this.#observe() };
    breaches.push(...breachesIn(after.observations, [this.deployed]));
    const again = await this.stack.up();
    for (const { op, type } of again.steps.filter(({ op }) => op !== "read")) {
      breaches.push({ invariant: "settles", detail: `a second up would ${op} ${type}` });
    }
    if (before) breaches.push(...(await this.#unannouncedHarm(before, after, preview.json, again.log)));
    return [...breaches, ...(await this.#storeFiles())];
  }

  #surroundings(choices: Choices): Surroundings {
    const { theirs } = this;
    const keepsOwnKey = this.choices?.kms === "own" && this.deployed?.outputs.kmsKeyArn;
    const current = { own: keepsOwnKey, theirs: theirs.keyArn, second: theirs.secondKeyArn }[choices.kms];
    const earlierKeys = [...this.#keysUsed].filter((key) => key !== current);
    const { issuer, audiences } = this.sandbox.signIn.identity;
    return { theirs, identity: { issuer, audiences }, earlierKeys, bucketStem: this.#bucketStem };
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
    for (const KeyId of [settings.kms.keyArn ?? [], settings.kms.previousKeyArns ?? []].flat()) {
      const policy = JSON.parse((await kms.getKeyPolicy({ KeyId })).Policy);
      const Statement = [...policy.Statement.filter(({ Sid }) => Sid !== needed.Sid), needed];
      await kms.putKeyPolicy({ KeyId, Policy: JSON.stringify({ ...policy, Statement }) });
    }
  }

  /** `diff` must flag any harm. A loss also needs a warning of its own, one that is gone once the step is taken. */
  async #unannouncedHarm(before: Moment, after: Moment, preview: string, laterLog: string): Promise<Breach[]> {
    const harms = harmsBetween(before, after);
    const loss = canWarn(before.stack.settings, after.stack.settings) && harms.find(({ kind }) => kind === "loss");
    const breaches: Breach[] = [];
    if (harms.length > 0 && (await isCalledSafe(this.checkout, this.stack, preview))) {
      breaches.push({ invariant: "diff", detail: `diff said safe, but ${harms[0].detail}` });
    }
    if (
      loss &&
      diagnosticsIn(preview, "warning").every((it) => laterLog.includes(it.replace(/^warning: /, "").split("\n")[0]))
    ) {
      breaches.push({ invariant: "warns", detail: `the preview gave no warning, but ${loss.detail}` });
    }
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
