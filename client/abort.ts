/** Calls a listener when a signal aborts, or now if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  signal?.addEventListener("abort", listener);
  return () => signal?.removeEventListener("abort", listener);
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
