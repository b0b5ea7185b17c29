const callbacks = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `callback` when the signal aborts, and returns a function that unsubscribes it. A signal gets one listener for
 * all its callbacks, since Node warns of more than ten.
 */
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
