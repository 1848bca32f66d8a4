/** A signal compares each new listener with all that it has, so however many files share one, it gets one of ours. */
const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

function callListeners({ target }: Event): void {
  for (const listener of listenersOf.get(target as AbortSignal) ?? []) listener();
}

/** Calls a listener when a signal aborts, or now if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => {};
  const listeners = listenersOf.get(signal) ?? new Set();
  if (listeners.size === 0) signal.addEventListener("abort", callListeners);
  listenersOf.set(signal, listeners.add(listener));
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener("abort", callListeners);
  };
}

/** Settles as a promise does. After so long, or once the signal aborts, it gives nothing instead. */
export function within<T>(ms: number, signal: AbortSignal | undefined, promise?: Promise<T>): Promise<T | undefined> {
  let timer: ReturnType<typeof setTimeout>;
  let stopListening: () => void;
  return new Promise<T | undefined>((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    timer = setTimeout(giveUp, ms);
    stopListening = onAbort(signal, giveUp);
    promise?.then(resolve, reject);
  }).finally(() => {
    clearTimeout(timer);
    stopListening();
  });
}
