import type { SignerError } from "./errors";

/** Far more than one process has waiting for a retry, and only a few megabytes. */
const MAX_REMEMBERED = 10_000;

/** What the app made of a file. */
export interface Outcome {
  result?: unknown;
  refusal?: SignerError;
}

/** The outcomes of recent uploads, by their marks. A page asks again when a proxy cuts its wait, or an answer is lost. */
export class Outcomes {
  readonly #byMark = new Map<string, Promise<Outcome>>();

  /** Runs the hook, unless it is running for this upload or has run. One that failed is run again. */
  once(mark: string, runHook: () => Promise<Outcome>): Promise<Outcome> {
    const known = this.#byMark.get(mark);
    if (known) return known;
    const outcome = runHook();
    outcome.catch(() => this.forget(mark));
    this.#byMark.set(mark, outcome);
    const [oldest = ""] = this.#byMark.keys();
    if (this.#byMark.size > MAX_REMEMBERED) this.forget(oldest);
    return outcome;
  }

  /** Why the app turned this upload down, if it did. */
  async refusalOf(mark: string): Promise<SignerError | undefined> {
    return (await this.#byMark.get(mark))?.refusal;
  }

  forget(mark: string): void {
    this.#byMark.delete(mark);
  }
}
