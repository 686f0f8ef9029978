// Makes the pictures in docs/images/ from real runs. Build first: npm run build && node scripts/images.js
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createRng, EnsembleSampler, HDFBackend, uniform } from "ergodic";
import * as plots from "ergodic/plots";
import { chromium } from "playwright-core";

const folder = fileURLToPath(new URL("../docs/images", import.meta.url));
mkdirSync(folder, { recursive: true });
const save = (name, figure, scale = 1) => figure.save(join(folder, name), { scale });

// The example writes into the current folder.
const scratch = mkdtempSync(join(tmpdir(), "ergodic-images-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
process.chdir(scratch);

await import("../examples/enzyme.js");
const enzyme = await HDFBackend.open("enzyme.h5", { readOnly: true });
const labels = { vmax: "Vmax", km: "Km", sigma: "σ" };
await save("corner.png", plots.plotCorner(enzyme, { labels }), 1.6);
await save("trace.svg", plots.plotTrace(enzyme, { labels, parameters: ["vmax", "sigma"] }));
await save("autocorr.png", plots.plotAutocorr(enzyme, { labels, parameters: ["vmax", "sigma"] }));
await save(
  "rank.png",
  plots.plotRank(enzyme, { labels, parameters: ["vmax", "sigma"], slice: { start: 1000, stop: 3000 } }),
);
await enzyme.close();

// How many peaks are in a noisy spectrum? There are two, and the second is faint.
const rng = createRng(1);
const places = Array.from({ length: 40 }, (_, i) => i / 4);
const spectrum = (peaks, x) =>
  peaks.reduce((sum, [centre, height]) => sum + height * Math.exp(-2 * (x - centre) ** 2), 0);
const data = places.map(
  (x) =>
    spectrum(
      [
        [3, 4],
        [7, 1.5],
      ],
      x,
    ) + rng.normal(),
);
const sampler = new EnsembleSampler({
  branches: {
    peaks: { prior: { centre: uniform(0, 10), height: uniform(0, 6) }, leaves: { min: 0, max: 5 } },
  },
  logLike: ({ peaks }) => places.reduce((sum, x, i) => sum - (data[i] - spectrum(peaks, x)) ** 2 / 2, 0),
  nWalkers: 8,
  nTemps: 6,
  seed: 1,
});
await sampler.run({ steps: 3000 });
await save("ladder.png", plots.plotLadder(sampler.backend));
await save("leaf-count.svg", plots.plotLeafCount(sampler.backend));

const browser = await chromium.launch({
  executablePath: process.env.ERGODIC_CHROMIUM ?? "/usr/bin/chromium",
  chromiumSandbox: process.getuid?.() !== 0,
});
try {
  const page = await browser.newPage({ viewport: { width: 940, height: 520 } });
  await page.goto(pathToFileURL("enzyme.html").href);
  await page.screenshot({ path: join(folder, "report.png") });
} finally {
  await browser.close();
}
