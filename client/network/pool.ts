import { onAbort } from "../abort";

/** Runs a task once a place is free, in order of arrival. Aborting the signal gives up the wait. */
export type Pool = <T>(signal: AbortSignal, task: () => Promise<T>) => Promise<T>;

export function createPool(places: number): Pool {
  const waiting = new Set<() => void>();
  let running = 0;

  function fill(): void {
    const [start] = waiting;
    if (running < places) start?.();
  }

  return async (signal, task) => {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      function start(): void {
        waiting.delete(start);
        stopListening();
        running++;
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
      running--;
      fill();
    }
  };
}
