/** Gives the event loop its turns while a synchronous model runs, and cuts waiting short on an abort. */
import { setImmediate } from "node:timers/promises";

/** Milliseconds of unbroken computing after which timers and signals get a turn. */
const SLICE = 10;

/** Thrown through a step that an abort interrupted. The run loop catches it. */
export const ABORTED = Symbol("aborted");

export class Pace {
  /** Whether steps are so slow, or untried, that the clock is worth reading after every model call. */
  slow = true;
  signal: AbortSignal | undefined;
  private restAt = 0;

  /** Notes how many milliseconds the last step took. */
  observe(duration: number): void {
    this.slow = duration > SLICE / 2;
  }

  due(now = performance.now()): boolean {
    return now >= this.restAt;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.restAt = performance.now() + SLICE;
    if (this.signal?.aborted) throw ABORTED;
  }

  /** Settles as `pending` does, or sooner with `ABORTED`. */
  wait<T>(pending: PromiseLike<T>): Promise<T> {
    const { signal } = this;
    if (!signal) return Promise.resolve(pending);
    return new Promise<T>((resolve, reject) => {
      const abort = () => reject(ABORTED);
      signal.addEventListener("abort", abort, { once: true });
      Promise.resolve(pending)
        .then(resolve, reject)
        .finally(() => signal.removeEventListener("abort", abort));
      if (signal.aborted) abort();
    });
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function"
  );
}
