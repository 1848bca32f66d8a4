import { onAbort } from "./abort";

/** How long an urgent task waits before it takes a place from one that is not. */
const PATIENCE_MS = 500;

/** Runs a task once a place is free. Urgent tasks go first. Aborting the signal gives up the wait. */
export type Pool = <T>(urgent: boolean, signal: AbortSignal, task: (signal: AbortSignal) => Promise<T>) => Promise<T>;

interface Turn {
  urgent: boolean;
  start(): void;
  evict(): void;
}

/** With `evicts`, an urgent task that finds only others running stops the youngest, which then runs again. */
export function createPool(places: number, evicts?: boolean): Pool {
  const urgentQueue = new Set<Turn>();
  const otherQueue = new Set<Turn>();
  const running = new Set<Turn>();

  function fill(): void {
    const [next] = urgentQueue.size ? urgentQueue : otherQueue;
    if (running.size < places) next?.start();
  }

  function makeRoom(): void {
    const turns = [...running];
    if (urgentQueue.size && !turns.some((turn) => turn.urgent)) turns.pop()?.evict();
  }

  const run: Pool = async (urgent, signal, task) => {
    signal.throwIfAborted();
    const queue = urgent ? urgentQueue : otherQueue;
    const controller = new AbortController();
    const evict = (): void => controller.abort();
    const turn = { urgent, evict } as Turn;
    const timer = evicts && urgent ? setTimeout(makeRoom, PATIENCE_MS) : undefined;
    const stopListening = onAbort(signal, evict);
    try {
      await new Promise<void>((resolve, reject) => {
        controller.signal.onabort = reject;
        turn.start = (): void => {
          queue.delete(turn);
          running.add(turn);
          resolve();
        };
        queue.add(turn);
        fill();
      });
      return await task(controller.signal);
    } catch (error) {
      if (!controller.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
      stopListening();
      queue.delete(turn);
      running.delete(turn);
      fill();
    }
    return run(urgent, signal, task);
  };
  return run;
}
