import { onAbort } from "../abort";

export interface Pool {
  /**
   * Runs a task once a place is free, in order of arrival. Aborting the signal gives up the wait. A task may take
   * several places, and so fill the pool beyond its size.
   */
  <T>(signal: AbortSignal, task: () => Promise<T>, weight?: () => number): Promise<T>;
  /** Asks for the number of places again, as it does whenever a task comes or goes. */
  fill(): void;
}

export function createPool(places: () => number): Pool {
  const waiting = new Set<() => void>();
  let taken = 0;

  function fill(): void {
    if (taken >= places()) return;
    for (const start of waiting) {
      start();
      if (taken >= places()) return;
    }
  }

  async function run<T>(signal: AbortSignal, task: () => Promise<T>, weight?: () => number): Promise<T> {
    signal.throwIfAborted();
    let own = 0;
    await new Promise<void>((resolve, reject) => {
      function start(): void {
        waiting.delete(start);
        stopListening();
        own = weight?.() ?? 1;
        taken += own;
        resolve();
      }
      const stopListening = onAbort(signal, () => {
        waiting.delete(start);
        reject(signal.reason);
      });
      waiting.add(start);
      fill();
    });
    try {
      return await task();
    } finally {
      taken -= own;
      fill();
    }
  }

  return Object.assign(run, { fill });
}
