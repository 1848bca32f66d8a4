// Carries out the scheduler's orders.
import { onAbort } from "./abort";
import type { UploadError } from "./errors";
import { type Load, type Outcome, Scheduler } from "./scheduler";

const TICK_MS = 250;

/** Leave to send one request. */
export interface Turn {
  /** Aborts when the caller's signal does, or when the connection is needed for something else. */
  signal: AbortSignal;
  /** The bucket's URL to use, where it is not the main one. */
  extraUrl?: string;
  progress(bytes: number): void;
}

interface Controls {
  start(host: number): void;
  stop(): void;
}

function now(): number {
  return performance.now() / 1000;
}

/** The connections to the bucket, which all of an uploader's files share. */
export class Connections {
  readonly scheduler: Scheduler;
  readonly #controls = new Map<Load, Controls>();
  #timer?: ReturnType<typeof setTimeout>;
  readonly #extraUrls: string[];

  constructor(extraUrls: string[]) {
    this.#extraUrls = extraUrls;
    this.scheduler = new Scheduler(1 + extraUrls.length);
  }

  /** Runs a task in its turn. It runs again if it had to give way, or if it failed on an extra host. */
  async run<T>(load: Load, signal: AbortSignal | undefined, task: (turn: Turn) => Promise<T>): Promise<T> {
    signal?.throwIfAborted();
    const { scheduler } = this;
    const controller = new AbortController();
    const stop = (): void => controller.abort();
    const stopListening = onAbort(signal, stop);
    let host = 0;
    let outcome: Outcome = "stopped";
    try {
      host = await new Promise<number>((start, reject) => {
        onAbort(controller.signal, reject);
        this.#controls.set(load, { start, stop });
        scheduler.add(load, now());
        this.#dispatch();
      });
      const progress = (bytes: number): void => {
        scheduler.progress(load, bytes, now());
        this.#dispatch();
      };
      const result = await task({ signal: controller.signal, extraUrl: this.#extraUrls[host - 1], progress });
      outcome = "delivered";
      return result;
    } catch (error) {
      if (host === 0 && !controller.signal.aborted) {
        if ((error as UploadError).code === "Network") outcome = "cut";
        throw error;
      }
      if (!controller.signal.aborted) scheduler.dropHost(host);
    } finally {
      stopListening();
      this.#controls.delete(load);
      scheduler.end(load, outcome, now());
      this.#dispatch();
    }
    return this.run({ ...load, again: true }, signal, task);
  }

  #dispatch(): void {
    const controls = this.#controls;
    const { scheduler } = this;
    for (let order = scheduler.next(now()); order; order = scheduler.next(now())) {
      if ("stop" in order) controls.get(order.stop)?.stop();
      else controls.get(order.start)?.start(order.host);
    }
    clearTimeout(this.#timer);
    if (!scheduler.isIdle) this.#timer = setTimeout(() => this.#dispatch(), TICK_MS);
  }
}
