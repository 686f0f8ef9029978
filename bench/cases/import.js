// The time to start Node and import the built package.
import { execFileSync } from "node:child_process";
import { fastest, figure, row } from "../harness.js";

const start = (code) =>
  fastest(
    () => execFileSync(process.execPath, ["--input-type=module", "-e", code], { cwd: import.meta.dirname }),
    15,
  );

export default async function* () {
  const [bare, ours] = [await start(""), await start('import "ergodic"')];
  const detail = `${figure(1000 * ours)} against ${figure(1000 * bare)} ms`;
  yield row('`import "ergodic"`', ours / bare, "× a bare start of Node", { atMost: 8, detail });
}
