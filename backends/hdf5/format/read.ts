/** Reads all of a run but its rows, and checks that its parts agree. */
import type { Layout } from "../../../src/core/layout.js";
import { schemaOf, seriesTable } from "../../schema.js";
import type { Header, TableSpec } from "../../store.js";
import { readAttribute } from "../library/attributes.js";
import {
  type Dataset,
  openDataset,
  readByteList,
  readRow,
  readWhole,
  requireShape,
} from "../library/dataset.js";
import { damaged, type Handle } from "../library/handle.js";
import { isEmcee, readEmcee } from "./emcee.js";
import { erynHeader, readErynLayout } from "./eryn.js";
import { readHeader } from "./header.js";
import { readInfo } from "./info.js";
import { chainGroup, chainsOf, CHECKPOINT, counterOf, OURS } from "./names.js";
import { openRows, readCount, type StoredRun, type StoredTable } from "./stored.js";

/** `root` is the absolute path of the run's group. */
export function readRun(file: Handle, root: string): StoredRun {
  const ours = readHeader(file, root);
  if (!ours && isEmcee(file, root)) return readEmcee(file, root);
  const known = ours ? reconcile(file, root, ours) : erynHeader(file, root);
  const header = { ...known, info: readInfo(file, root, known.info) };
  const schema = schemaOf(header);
  const id = readAttribute(file, `${root}/${OURS}`, "id") as string | undefined;

  const tables = new Map(schema.tables.map((spec) => [spec.name, openTable(file, root, spec)]));
  const betas = tables.get("betas")!;
  // A run of ours may truly be at β = 0, and then says so from its first step on.
  const isAtZero = () => id !== undefined && (betas.length === 0 || readRow(file, betas.source, 0)[0] === 0);
  if (header.layout.nTemps === 1 && !isAtZero()) tables.set("betas", { ...betas, zeroMeansOne: true });
  for (const name of Object.keys(header.layout.series).map(seriesTable)) {
    const series = tables.get(name)!;
    tables.set(name, { ...series, length: Math.min(series.length, betas.length) });
  }

  const datasets = [...tables.values()].map(({ source }) => source);
  let appendable = datasets.every(({ type, chunkRows }) => type.array && chunkRows);
  const totals = new Map<string, Float64Array>();
  for (const { name, shape } of schema.totals) {
    if (!ours && !file.kind(`${root}/${name}`)) continue;
    const dataset = openDataset(file, `${root}/${name}`);
    requireShape(file, dataset, shape);
    totals.set(name, readWhole(file, dataset));
    appendable &&= dataset.type.array === Float64Array || dataset.type.array === Float32Array;
  }
  const checkpoint = ours && readByteList(file, `${root}/${CHECKPOINT}`);
  return {
    header,
    tables,
    totals,
    checkpoint: checkpoint?.length ? checkpoint : null,
    id,
    adopted: ours !== undefined,
    obstacle: appendable
      ? undefined
      : `The datasets of ${file.shown} have a fixed size, or a type that Ergodic only reads`,
  };
}

function openTable(
  file: Handle,
  root: string,
  { name, shape }: TableSpec,
): StoredTable & { source: Dataset } {
  const path = `${root}/${name}`;
  if (!file.kind(path)) throw damaged(file.shown, `it lacks the dataset ${path}`);
  const counter = counterOf(root, name);
  const length = readCount(file, counter.path, counter.attribute, 0);
  const source = openRows(file, path, length);
  requireShape(file, source, [source.shape[0], ...shape]);
  return { length, shape, source };
}

/** Checks our header against Eryn's attributes. Eryn may have added blobs, if it took the run's first step. */
function reconcile(file: Handle, root: string, header: Header): Header {
  const sizes = ({ nTemps, nWalkers, rj, branches }: Layout) =>
    JSON.stringify([
      nTemps,
      nWalkers,
      rj,
      branches.map(({ name, nLeavesMax, nDim }) => [name, nLeavesMax, nDim]),
    ]);
  const [{ nBlobs }] = chainsOf(header).map(({ prefix, layout }) => {
    const group = chainGroup(root, prefix);
    const found = readErynLayout(file, group);
    if (sizes(found) === sizes(layout)) return found;
    throw damaged(
      file.shown,
      `its sizes contradict each other, as the attributes of ${group} differ from its header`,
    );
  });
  return { ...header, layout: { ...header.layout, nBlobs: header.layout.nBlobs || nBlobs } };
}
