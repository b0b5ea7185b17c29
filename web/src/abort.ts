const callbacks = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns what undoes it. A signal gets one listener for all callbacks, since Node warns of more than ten. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  const own = callbacks.get(signal) ?? new Set();
  if (!callbacks.has(signal)) {
    callbacks.set(signal, own);
    signal.addEventListener("abort", () => {
      for (const each of own) each();
    });
  }
  own.add(callback);
  return () => own.delete(callback);
}
