// Which of the bucket's hosts take requests. Host 0 is the main one, and always does. No I/O and no clock.
import { RISK_SECONDS } from "./link-estimate";

/** Asks a host for nothing, and tells whether it answered. A silent host thus never holds a file. */
export type Probe = (host: number, onResult: (hasAnswered: boolean, now: number) => void) => void;

/** A new host has answered its probe, and a proven one has also stored something. A number is when it was dropped. */
type State = "unused" | "probing" | "new" | "proven" | number;

export class Hosts {
  #states: State[];

  constructor(count: number) {
    this.#states = ["proven", ...Array(count - 1).fill("unused")];
  }

  get open(): number[] {
    return this.#in("new", "proven");
  }

  get hoped(): number[] {
    return this.#in("probing", "new", "proven");
  }

  get unused(): number[] {
    return this.#in("unused");
  }

  probing(host: number): void {
    this.#states[host] = "probing";
  }

  probed(host: number, hasAnswered: boolean, now: number): void {
    if (this.#states[host] === "probing") this.#states[host] = hasAnswered ? "new" : now;
  }

  /** Takes a request's end. After a failure, a host that has worked may be probed again. Any other is dropped. */
  ended(host: number, hasWorked: boolean, now: number): void {
    const state = this.#states[host];
    if (state === "new") this.#states[host] = hasWorked ? "proven" : now;
    if (state === "proven" && host > 0 && !hasWorked) this.#states[host] = "unused";
  }

  /** A cut fails every host's requests, in any order, and is the fault of none. */
  cut(now: number): void {
    this.#states = this.#states.map((state, host) =>
      host === 0 || (typeof state === "number" && state < now - RISK_SECONDS) ? state : "unused",
    );
  }

  #in(...states: State[]): number[] {
    return this.#states.flatMap((state, host) => (states.includes(state) ? host : []));
  }
}
