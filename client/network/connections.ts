// Runs requests as the scheduler says.
import { onAbort } from "../abort";
import type { UploadError } from "../errors";
import type { Load, Outcome, Scheduler } from "./scheduler";

/** Sends one request to a host. The signal also aborts when its connection is needed for something else. */
export type Task<T> = (signal: AbortSignal, host: number, onSent: (bytes: number) => void) => Promise<T>;

function now(): number {
  return performance.now() / 1000;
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
  let outcome: Outcome;
  try {
    host = await new Promise<number>((start, reject) => {
      onAbort(controller.signal, reject);
      load = { ...facts, start, stop };
      scheduler.add(load, now());
    });
    const result = await task(controller.signal, host, (bytes) => scheduler.progress(load, bytes, now()));
    outcome = "delivered";
    return result;
  } catch (error) {
    if (!controller.signal.aborted) {
      outcome = (error as UploadError).code === "Network" ? "cut" : "refused";
      if (host === 0) throw error;
    }
  } finally {
    stopListening();
    scheduler.end(load, outcome, now());
  }
  return schedule(scheduler, facts, signal, task);
}
