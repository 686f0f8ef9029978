/** The version of this package. */
import { createRequire } from "node:module";

export function version(): string {
  return (createRequire(import.meta.url)("ergodic/package.json") as { version: string }).version;
}
