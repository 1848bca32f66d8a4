// Runs requests as the scheduler says.
import { onAbort } from "../abort";
import type { UploadError } from "../errors";
import { isReachable } from "./diagnosis";
import { type Load, type Outcome, Scheduler } from "./scheduler";

/**
 * Prepares a request for a host, and gives the function that sends it. Only a failure of that function tells of the
 * link or the host. The signal also aborts when the request has to give way.
 */
export type Task<T> = (signal: AbortSignal, host: number, onSent: (bytes: number) => void) => Promise<() => Promise<T>>;

function now(): number {
  return performance.now() / 1000;
}

/** A scheduler for the bucket's URL on each of its hosts, the main one first. */
export function schedulerFor(urls: string[]): Scheduler {
  return new Scheduler(urls.length, async (host, onResult) => {
    onResult(await isReachable(new URL(urls[host] as string)), now());
  });
}

/** Runs a task in its turn. It runs again if it had to give way, or if it failed on an extra host. */
export async function schedule<T>(
  scheduler: Scheduler,
  facts: Omit<Load, "start" | "stop">,
  signal: AbortSignal | undefined,
  task: Task<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  const stopListening = onAbort(signal, stop);
  let load!: Load;
  let host = 0;
  let send: (() => Promise<T>) | undefined;
  let outcome: Outcome;
  try {
    host = await new Promise<number>((start, reject) => {
      onAbort(controller.signal, reject);
      load = { ...facts, start, stop };
      scheduler.add(load, now());
    });
    send = await task(controller.signal, host, (bytes) => scheduler.progress(load, bytes, now()));
    const result = await send();
    outcome = "delivered";
    return result;
  } catch (error) {
    if (!controller.signal.aborted) {
      if (send) outcome = (error as UploadError).code === "Network" ? "cut" : "refused";
      if (!send || host === 0) throw error;
    }
  } finally {
    stopListening();
    scheduler.end(load, outcome, now());
  }
  return schedule(scheduler, facts, signal, task);
}
