// What the app made of each file, kept in the bucket. A page asks again when a proxy cuts its wait or an answer is
// lost, and that request may reach another server.
import type { SignerFailure } from "../core/signer/protocol";
import { OWN_FOLDER, WORK_DAYS } from "../core/signer/work-folder";
import type { SignerError } from "./errors";
import { logEntryFor } from "./log";
import type { Scope } from "./scope";
import type { StoredObject } from "./storage";
import type { Upload } from "./ticket";

const DAY_MS = 86_400_000;

/** Stored as JSON, and read by later releases too. */
export interface Outcome {
  /** The file that the app was told of. */
  stored: StoredObject;
  /** When the app decided, in milliseconds. */
  at: number;
  result?: unknown;
  refusal?: SignerFailure["error"];
}

function keyOf({ mark }: Upload): string {
  return `${OWN_FOLDER}${mark}.json`;
}

export async function readOutcome({ storage }: Scope, upload: Upload): Promise<Outcome | undefined> {
  const text = await storage.read(keyOf(upload));
  return text === undefined ? undefined : JSON.parse(text);
}

/** Returns the outcome that counts, which is the first. There can be two if a server stalled and lost its lock. */
export async function recordOutcome(scope: Scope, upload: Upload, outcome: Outcome): Promise<Outcome> {
  try {
    const isFirst = await scope.storage.write(keyOf(upload), JSON.stringify(outcome), { "if-none-match": "*" });
    return isFirst ? outcome : ((await readOutcome(scope, upload)) ?? outcome);
  } catch (error) {
    // The app has done its work. Failing the request would have the page ask again, and so repeat that work.
    scope.log(logEntryFor(error as SignerError));
    return outcome;
  }
}

/** Whether the upload is so old that its outcome, if it had one, may have expired. */
export function mayBeForgotten({ begunAt = Infinity }: Upload): boolean {
  return Date.now() - begunAt > WORK_DAYS * DAY_MS;
}
