import { describe, expect, test } from "vitest";
import { oscillator } from "../../bench/slow-models.js";
import { createRng } from "../../src/core/random.js";
import { coverage, Pod, podEnergyFromSnapshots, PodGpSurrogate, rmse } from "../../src/surrogate/index.js";

/** About the mean [5, 5, 5], the three axes hold the energies 200, 18 and 0.02. */
const snapshots = [10, 3, 0.1].flatMap((size, axis) => [size, -size].map((x) => [5, 5, 5].with(axis, 5 + x)));
const near = (values) => values.map((value) => expect.closeTo(value, 10));

function draw(count, seed) {
  const rng = createRng(seed);
  return Array.from({ length: count }, () => [30 + 50 * rng.uniform(), 0.5 + rng.uniform()]);
}

describe("Pod", () => {
  test("keeps 99.9% of the energy, or what it is told to", () => {
    const ranks = [{}, { energy: 0.9 }, { energy: 1 }, { rank: 1 }, { rank: 9 }].map(
      (o) => new Pod(o).fit(snapshots).rank,
    );
    expect(ranks).toEqual([2, 1, 3, 1, 3]);
  });

  test("reconstructs what its modes hold, and tells the variance of the rest", () => {
    const pod = new Pod().fit(snapshots);
    expect([...pod.reconstruct(pod.project([1, 2, 3]))]).toEqual(near([1, 2, 5]));
    expect([...pod.truncationVariance]).toEqual(near([0, 0, 0.02 / 6]));
    expect([...pod.mean]).toEqual(near([5, 5, 5]));
    expect([...pod.modes.data].map(Math.abs)).toEqual(near([1, 0, 0, 0, 1, 0]));
    expect([...pod.singularValues]).toEqual(near([200, 18, 0.02].map(Math.sqrt)));
  });

  test("has no modes for constant snapshots", () => {
    const pod = new Pod().fit(Array(3).fill([0.1, 7]));
    expect([pod.rank, ...pod.reconstruct([])]).toEqual([0, 0.1, 7]);
  });
});

describe("podEnergyFromSnapshots", () => {
  test("gives each mode's share and the running total", () => {
    const { energy, cumulative } = podEnergyFromSnapshots(snapshots);
    expect([...energy]).toEqual(near([200, 18, 0.02].map((x) => x / 218.02)));
    expect([...cumulative]).toEqual(near([200 / 218.02, 218 / 218.02, 1]));
  });

  test("finds energy in constant snapshots only if it does not centre them", () => {
    const constant = Array(2).fill([3, 4]);
    expect([...podEnergyFromSnapshots(constant).cumulative]).toEqual([0, 0]);
    expect([...podEnergyFromSnapshots(constant, { center: false }).energy]).toEqual(near([1, 0]));
  });

  test("refuses what is not a matrix", () => {
    expect(() => podEnergyFromSnapshots([1, 2])).toThrow(/must be a 2-dimensional array/);
  });
});

describe("PodGpSurrogate", () => {
  const { model } = oscillator;
  const heldOut = draw(200, "held out");
  const truth = heldOut.map(model);
  const errorOf = (surrogate) =>
    rmse(
      heldOut.map((x) => surrogate.predict(x).mean),
      truth,
    );
  const trained = (options, inputs, fitOptions = {}) =>
    new PodGpSurrogate(options).fit(inputs, inputs.map(model), fitOptions);

  test("its 95% intervals cover about 95% of held-out outputs", () => {
    const shares = [1, 2, 3, 4].map((seed) => {
      const surrogate = trained({}, draw(40, seed));
      const guesses = heldOut.map((x) => surrogate.predict(x));
      return coverage(
        truth,
        guesses.map(({ mean }) => mean),
        guesses.map(({ variance }) => variance.map(Math.sqrt)),
      );
    });
    expect(Math.abs(shares.reduce((a, b) => a + b) / 4 - 0.95)).toBeLessThan(0.04);
  });

  test("with too few modes, its variance grows to match its error", () => {
    const surrogate = trained({ rank: 3 }, draw(100, 1));
    const variances = heldOut.flatMap((x) => [...surrogate.predict(x).variance]);
    const stated = Math.sqrt(variances.reduce((a, b) => a + b) / variances.length);
    expect(Math.abs(Math.log(stated / errorOf(surrogate)))).toBeLessThan(0.2);
  });

  test("it keeps more modes when it is asked for more accuracy", () => {
    const plain = trained({}, draw(80, 1));
    const accurate = trained({}, draw(80, 1), { accuracy: Array(300).fill(1e-4) });
    expect(accurate.rank).toBeGreaterThan(plain.rank);
    expect(errorOf(accurate)).toBeLessThan(errorOf(plain));
  });

  test("updates teach it, and its training set stays bounded", () => {
    const surrogate = trained({ maxPoints: 60 }, draw(8, 1));
    const before = errorOf(surrogate);
    for (const x of draw(100, 2)) expect(surrogate.update(x, model(x)).size).toBeLessThanOrEqual(60);
    expect(errorOf(surrogate)).toBeLessThan(before / 5);
  });

  test("a row update predicts as a full refit does", () => {
    const options = { energy: 1, lengthScales: [20, 1], nugget: 1e-8 };
    const short = (x) => [Math.sin(x[0] / 10), x[0] * x[1]];
    const inputs = draw(40, 1);
    const grown = new PodGpSurrogate(options).fit(inputs.slice(0, 30), inputs.slice(0, 30).map(short));
    for (const x of inputs.slice(30)) grown.update(x, short(x));
    const whole = new PodGpSurrogate(options).fit(inputs, inputs.map(short));
    // Only the centring differs, which matters in proportion to the variance that is left.
    for (const x of [...inputs.slice(30), ...heldOut.slice(0, 10)]) {
      const [a, b] = [grown.predict(x), whole.predict(x)];
      for (const i of [0, 1])
        expect(Math.abs(a.mean[i] - b.mean[i])).toBeLessThan(0.1 * Math.sqrt(b.variance[i]));
    }
  });

  test("duplicate points change nothing", () => {
    const inputs = draw(15, 1);
    const twice = trained({}, [...inputs, ...inputs]).update(inputs[0], model(inputs[0]));
    expect(twice.predict([50, 1])).toEqual(trained({}, inputs).predict([50, 1]));
  });

  test("constant outputs, and outputs whose scales differ by 1e24, are each predicted in their own units", () => {
    const mixed = ([k, c]) => [1e12 * Math.sqrt(k), 1e-12 * c * c, 0.3, 0];
    const inputs = draw(40, 1);
    const { mean, variance } = new PodGpSurrogate().fit(inputs, inputs.map(mixed)).predict([49, 1.1]);
    expect(mean[0] / 7e12).toBeCloseTo(1, 3);
    expect(mean[1] / 1.21e-12).toBeCloseTo(1, 3);
    expect([mean[2], mean[3], variance[2], variance[3]]).toEqual([0.3, 0, 0, 0]);
    const constant = new PodGpSurrogate().fit(
      inputs,
      inputs.map(() => [2, 3]),
    );
    expect([...constant.update([1, 1], [2, 3]).predict([0, 0]).mean]).toEqual([2, 3]);
  });

  test("a bad output is refused, and leaves it as it was", () => {
    const surrogate = trained({}, draw(10, 1));
    const before = surrogate.predict([50, 1]);
    expect(() => surrogate.update([50, 1], model([50, 1]).with(7, NaN))).toThrow(/only finite numbers/);
    expect(() => surrogate.update([50, 1], [1, 2])).toThrow(/output must hold 300 values/);
    expect(() => surrogate.fit([[0, 0]], [[Infinity]])).toThrow(/row 0 holds Infinity/);
    expect(surrogate.predict([50, 1])).toEqual(before);
  });
});

describe("given an accuracy, PodGpSurrogate", () => {
  const inputs = draw(80, 1);
  const rankOf = (model) => {
    const outputs = inputs.map((x) => Array.from({ length: 60 }, (_, i) => model(x, i)));
    return new PodGpSurrogate().fit(inputs, outputs, { accuracy: Array(60).fill(1e-4) }).rank;
  };

  test("keeps no mode that is only roughness", () => {
    const rng = createRng(1);
    expect(rankOf(([k, c], i) => (k / 50) * Math.sin(i) + c * Math.cos(i) + 0.01 * rng.normal())).toBe(2);
  });

  test("keeps the many modes of a smooth model, though they are of one size", () => {
    const line = Array.from({ length: 200 }, (_, i) => [i / 199]);
    const waves = ([x]) => Array.from({ length: 40 }, (_, i) => Math.cos(Math.PI * (i + 1) * x));
    expect(new PodGpSurrogate().fit(line, line.map(waves), { accuracy: Array(40).fill(1e-4) }).rank).toBe(40);
  });
});
