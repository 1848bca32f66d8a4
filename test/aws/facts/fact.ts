import type { Extra } from "../options";
import type { Trial } from "../trial";

/** Something that dropbucket assumes about AWS. docs/guides/checking-on-aws.md lists each by its ID and claim. */
export interface Fact {
  id: string;
  claim: string;
  /** Finds the sentences of the other pages that mark this fact as unconfirmed. */
  markedBy?: RegExp;
  /** The flag without which it is skipped. */
  needs?: Extra;
  /** The sandbox has nothing that could answer. */
  onlyOnAws?: boolean;
  /** dropbucket works whatever the answer is. */
  isOpen?: boolean;
  /** Returns what it saw, or throws if the claim does not hold. */
  probe(trial: Trial): Promise<string>;
}

/** Waits for a request that must fail with one of these error names. Returns the error as text. */
export async function refusal(what: string, request: Promise<unknown>, names = /^AccessDenied/): Promise<string> {
  const error = await request.then(
    () => Promise.reject(new Error(`${what} was allowed.`)),
    (thrown: Error) => thrown,
  );
  if (!names.test(error.name)) throw new Error(`${what} failed with ${error.name}: ${error.message}`);
  return `${error.name}: ${error.message}`;
}
