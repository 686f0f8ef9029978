/** The options that the diagnostics share. */
import type { GenericSchema } from "valibot";
import { ErgodicError } from "../../src/core/errors.js";
import type { Chain } from "../chain.js";
import { type GetterOptions, query } from "../query.js";

/** Which steps, temperature and branches to diagnose. The default temperature is the coldest. */
export type DiagnosticOptions = Omit<GetterOptions, "flat">;

/** The same as `query`, but it needs at least one step to be selected. */
export function request<Rules extends Record<string, GenericSchema>>(
  chain: Chain,
  owner: string,
  given: unknown,
  rules: Rules,
  defaultDiscard?: "auto",
) {
  const resolved = query(chain, owner, given, rules, defaultDiscard);
  if (resolved.steps.count > 0) return resolved;
  throw new ErgodicError(
    "OUT_OF_RANGE",
    `${owner}: none of the run's ${chain.length} steps is left. Lower discard or thin, or widen the slice.`,
  );
}
