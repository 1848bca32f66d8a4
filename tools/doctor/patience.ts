import { setTimeout as sleep } from "node:timers/promises";
import { lacksIssuerKeys } from "../../core/s3/answers";
import { Refusal } from "./http";

const RETRY_MS = 1000;
/** How AWS refuses while a new role, policy, provider or audience is not yet known everywhere. */
const MAY_BE_NEW = [
  "AccessDenied",
  "StorageRefused",
  "No OpenIDConnect provider",
  "Incorrect token audience",
  "could not be validated",
];

function mayPass(error: unknown): boolean {
  if (!(error instanceof Refusal)) return false;
  return lacksIssuerKeys(error.answer) || MAY_BE_NEW.some((words) => error.message.includes(words));
}

/** Tries again after a refusal that IAM may take back. The time is shared, so several faults cost one wait. */
export class Patience {
  #remainingMs: number;
  #announced = false;

  constructor(
    seconds: number,
    private readonly announce: (message: string) => void,
  ) {
    this.#remainingMs = seconds * 1000;
  }

  async retry<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (!mayPass(error) || this.#remainingMs <= 0) throw error;
      }
      if (!this.#announced) {
        this.announce(
          `Refused. IAM may still be learning of a deploy, so trying for ${this.#remainingMs / 1000} s more.`,
        );
      }
      this.#announced = true;
      this.#remainingMs -= RETRY_MS;
      await sleep(RETRY_MS);
    }
  }
}
