// The report and the exports of a long run in a file, beside its summary alone.
import { statSync } from "node:fs";
import { join } from "node:path";
import { exportRun, HDFBackend } from "ergodic";
import { writeReport } from "ergodic/plots";
import { fastest, figure, row, scratchFolder, seconds } from "../harness.js";
import { stretchSampler } from "../stretch.js";

const POINTS = 1e7;
const N_WALKERS = 32;

export default async function* () {
  const folder = scratchFolder();
  const [run, report, netcdf] = ["run.h5", "run.html", "run.nc"].map((name) => join(folder, name));
  const writer = await HDFBackend.open(run);
  await stretchSampler({ nWalkers: N_WALKERS, backend: writer }).run({
    steps: POINTS / N_WALKERS,
    progress: false,
  });
  await writer.close();

  // Opened afresh each time, so that nothing is remembered from the time before.
  const reading = (action) => async () => {
    const backend = await HDFBackend.open(run, { readOnly: true });
    await action(backend);
    await backend.close();
  };
  const summarising = await fastest(
    reading((backend) => backend.getSummary()),
    2,
  );
  const reporting = await fastest(
    reading((backend) => writeReport(backend, report)),
    2,
  );
  const exporting = await seconds(reading((backend) => exportRun(backend, netcdf)));
  const work = "10 million points of 5 parameters";
  yield row(`Report of ${work}: time`, reporting / summarising, "× the summary", {
    atMost: 3,
    detail: `${figure(reporting)} s against ${figure(summarising)} s`,
  });
  yield row(`Report of ${work}: size`, statSync(report).size / 1e6, "MB", { atMost: 3 });
  yield row(`netCDF export of ${work}: time`, exporting / summarising, "× the summary", {
    detail: `${figure(exporting)} s for ${figure(statSync(netcdf).size / 1e6)} MB`,
  });
}
