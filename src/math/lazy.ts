/** Loads a CommonJS package on first use, so that importing Ergodic stays quick. */
import { createRequire } from "node:module";

const load = createRequire(import.meta.url);

export function lazy<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load(name) as T);
}
