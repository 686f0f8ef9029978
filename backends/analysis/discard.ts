import type { Chain } from "../chain.js";

export function autoDiscard(chain: Chain): number {
  return chain.warmup < chain.length ? chain.warmup : Math.floor(chain.length / 2);
}
