/** The runs behind a combined one, for the estimates that must be made run by run. */
import type { Chain } from "../chain.js";
import type { Store } from "../store.js";

export const combinedParts = new WeakMap<Store, readonly Chain[]>();

/** Undefined unless the chain is the main one of combined runs. A part may be longer than the chain, and combined itself. */
export function partsOf({ run, level }: Chain): readonly Chain[] | undefined {
  return level === undefined ? combinedParts.get(run.store) : undefined;
}
