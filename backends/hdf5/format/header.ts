/** Our own header, which is JSON. */
import * as v from "valibot";
import { ErgodicError } from "../../../src/core/errors.js";
import type { Header } from "../../store.js";
import { readByteList } from "../library/dataset.js";
import { damaged, type Handle } from "../library/handle.js";
import { FORMAT, HEADER, OURS } from "./names.js";
import { readCount } from "./stored.js";

const count = (least: number) => v.pipe(v.number(), v.safeInteger(), v.minValue(least));
const names = v.array(v.string());
const anyRecord = v.record(v.string(), v.unknown());

const layout = v.object({
  nTemps: count(1),
  nWalkers: count(1),
  branches: v.pipe(
    v.array(
      v.pipe(
        v.object({ name: v.string(), nDim: count(1), nLeavesMax: count(1), parameterNames: names }),
        v.check(({ nDim, parameterNames }) => parameterNames.length === nDim),
      ),
    ),
    v.minLength(1),
  ),
  rj: v.boolean(),
  nBlobs: count(0),
  moveKeys: names,
  series: v.record(v.string(), v.object({ shape: v.array(count(0)), type: v.picklist(["float64", "bool"]) })),
});

const header = v.object({
  layout,
  levels: v.array(layout),
  nModels: count(1),
  archives: v.record(v.string(), count(0)),
  dtype: v.picklist(["float64", "float32"]),
  missingLeaves: v.nullable(v.number()),
  run: v.nullable(
    v.object({
      sampler: v.string(),
      version: v.number(),
      seed: v.union([v.string(), v.number()]),
      settings: anyRecord,
    }),
  ),
  info: anyRecord,
});

export const encodeHeader = (value: Header) => Buffer.from(JSON.stringify(value));

/** Undefined if Ergodic has never written to the run. */
export function readHeader(file: Handle, root: string): Header | undefined {
  if (!file.kind(`${root}/${OURS}`)) return undefined;
  const format = readCount(file, `${root}/${OURS}`, "format");
  if (format > FORMAT) {
    throw new ErgodicError(
      "FILE_TOO_NEW",
      `${file.shown} is in format ${format}, but this version of Ergodic knows only format ${FORMAT}. Upgrade Ergodic.`,
    );
  }
  const text = Buffer.from(readByteList(file, `${root}/${HEADER}`)).toString();
  try {
    const parsed: unknown = JSON.parse(text);
    v.assert(header, parsed);
    return parsed as Header;
  } catch (error) {
    throw damaged(file.shown, `${root}/${HEADER} does not describe a run`, error);
  }
}
