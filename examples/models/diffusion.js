// Steady diffusion on the unit square, −∇·(k ∇u) = 1, with u = 1 on the left, u = 0 on the right, and no flow through
// the top or the bottom. The conductivity k is unknown: ln k is a sum of 16 cosine modes, whose weights are the parameters.
import { createRng, gaussianLikelihood, normal } from "ergodic";

const WAVES = [0, 1, 2, 3];
const MODES = WAVES.flatMap((across) => WAVES.map((up) => [across, up]));
const POSITIONS = [0.1, 0.3, 0.5, 0.7, 0.9];
const SENSORS = POSITIONS.flatMap((x) => POSITIONS.map((y) => [x, y]));
const NOISE = 0.02;

/** Solves in place, by Cholesky, a system whose matrix has its entry (i, i − k) at `band[i · (width + 1) + width − k]`. */
function solveBanded(band, width, values) {
  const at = (i) => (i + 1) * width;
  for (let i = 0; i < values.length; i++) {
    const first = Math.max(0, i - width);
    const row = at(i);
    for (let j = first; j <= i; j++) {
      const other = at(j);
      let sum = band[row + j];
      for (let k = first; k < j; k++) sum -= band[row + k] * band[other + k];
      band[row + j] = j < i ? sum / band[other + j] : Math.sqrt(sum);
      if (j < i) values[i] -= band[row + j] * values[j];
    }
    values[i] /= band[row + i];
  }
  for (let i = values.length - 1; i >= 0; i--) {
    values[i] /= band[at(i) + i];
    for (let j = Math.max(0, i - width); j < i; j++) values[j] -= band[at(i) + j] * values[i];
  }
}

/** Finite volumes on n × n cells. The output is u at 25 sensors, and the quantity of interest is the flow out on the right. */
export function diffusionModel(n) {
  const centre = (index) => (index + 0.5) / n;
  const basis = Float64Array.from({ length: n * n * MODES.length }, (_, index) => {
    const cell = Math.floor(index / MODES.length);
    const [across, up] = MODES[index % MODES.length];
    const wave =
      Math.cos(Math.PI * across * centre(Math.floor(cell / n))) * Math.cos(Math.PI * up * centre(cell % n));
    return (0.5 * wave) / Math.hypot(1.5, across, up);
  });
  const conductivity = new Float64Array(n * n);
  const band = new Float64Array(n * n * (n + 1));
  const u = new Float64Array(n * n);

  const add = (i, j, value) => (band[(i + 1) * n + j] += value);
  const connect = (i, j) => {
    const conductance = 2 / (1 / conductivity[i] + 1 / conductivity[j]);
    add(i, i, conductance);
    add(j, j, conductance);
    add(i, j, -conductance);
  };
  const stencils = SENSORS.map((sensor) => {
    const [column, row] = sensor.map((position) =>
      Math.max(0, Math.min(n - 2, Math.floor(position * n - 0.5))),
    );
    return { cell: column * n + row, right: sensor[0] * n - 0.5 - column, above: sensor[1] * n - 0.5 - row };
  });
  const interpolate = ({ cell, right, above }) =>
    (1 - right) * ((1 - above) * u[cell] + above * u[cell + 1]) +
    right * ((1 - above) * u[cell + n] + above * u[cell + n + 1]);

  return (weights) => {
    band.fill(0);
    u.fill(1 / (n * n));
    for (let cell = 0, at = 0; cell < n * n; cell++) {
      let sum = 0;
      for (let mode = 0; mode < weights.length; mode++) sum += weights[mode] * basis[at++];
      conductivity[cell] = Math.exp(sum);
      if (cell % n > 0) connect(cell, cell - 1);
      if (cell >= n) connect(cell, cell - n);
      // A fixed side is half a cell away.
      if (cell < n || cell >= n * n - n) add(cell, cell, 2 * conductivity[cell]);
      if (cell < n) u[cell] += 2 * conductivity[cell];
    }
    solveBanded(band, n, u);
    let outflow = 0;
    for (let cell = n * n - n; cell < n * n; cell++) outflow += 2 * conductivity[cell] * u[cell];
    return { output: stencils.map(interpolate), qoi: [outflow] };
  };
}

/** Made-up measurements of a field drawn from the prior, solved on a finer grid than the samplers use. */
export function diffusionProblem() {
  const rng = createRng(1);
  const weights = MODES.map(() => rng.normal());
  const { output, qoi } = diffusionModel(64)(weights);
  const likelihood = gaussianLikelihood({ data: output.map((u) => u + NOISE * rng.normal()), sd: NOISE });
  return {
    prior: Object.fromEntries(MODES.map(([across, up]) => [`k${across}${up}`, normal(0, 1)])),
    coarse: { model: diffusionModel(8), likelihood },
    fine: { model: diffusionModel(24), likelihood },
    truth: { weights, outflow: qoi[0] },
  };
}
