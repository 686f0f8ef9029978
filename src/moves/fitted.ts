/** An approximation to one temperature's posterior that can be drawn from: a mixture of Student distributions on a chart. */
import type { Memory } from "../core/memory.js";
import type { RandomStream } from "../core/random.js";
import { multiplyLower } from "../math/cholesky.js";
import { logSumExp } from "../math/logarithms.js";
import { Chart, chartOf } from "./chart.js";
import { type Component, component, fitMixture, squaredDistance } from "./mixture.js";

/** Each parameter's support, and its period or 0. */
export interface Bounds {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly periods: Float64Array;
}

export class Fitted {
  private chart: Chart;
  private components: Component[] = [];
  /** The degrees of freedom, an even number. Heavy tails cost more in many dimensions, so it grows with them. */
  private readonly df: number;
  private readonly scratch: Float64Array;
  private readonly terms: Float64Array;

  constructor(
    memory: Memory,
    name: string,
    private readonly bounds: Bounds,
    private readonly mostComponents: number,
  ) {
    const d = bounds.periods.length;
    const saved = memory.saved(name) ?? new Float64Array(3 * d);
    let at = 0;
    const next = (length: number) => saved.slice(at, (at += length));
    this.chart = new Chart(next(d), next(d), next(d), bounds.periods);
    while (at < saved.length) this.components.push(component(next(1)[0], next(d), next(d * d)));
    memory.custom(name, () => this.save());
    this.df = 8 + 2 * Math.floor(d / 2);
    this.scratch = new Float64Array(d);
    this.terms = new Float64Array(mostComponents);
  }

  get ready(): boolean {
    return this.components.length > 0;
  }

  /** Fits samples [n, d]. If they do not span the space, the last fit stays. */
  fit(samples: Float64Array): void {
    const { lower, upper, periods } = this.bounds;
    const d = periods.length;
    const n = samples.length / d;
    // Removing bounds straightens a skewed posterior but bends a straight ridge, so one normal is tried each way.
    const [plain, bent] = [
      chartOf(
        samples,
        periods,
        lower.map(() => -Infinity),
        upper.map(() => Infinity),
      ),
      chartOf(samples, periods, lower, upper),
    ].map((chart) => {
      const coordinates = samples.slice();
      let logSlope = 0;
      for (let s = 0; s < n; s++) logSlope += chart.enter(coordinates, s * d);
      return {
        chart,
        coordinates,
        score: (fitMixture(coordinates, d, 1)[0]?.logScale ?? -Infinity) - logSlope / n,
      };
    });
    const { chart, coordinates } = bent.score > plain.score ? bent : plain;
    const components = fitMixture(coordinates, d, this.mostComponents);
    if (components.length === 0) return;
    this.chart = chart;
    this.components = components;
  }

  /** The log-density at `x`, up to a constant. It overwrites `x`. */
  logDensity(x: Float64Array): number {
    const { components, terms, df } = this;
    const logSlope = this.chart.enter(x, 0);
    for (let k = 0; k < components.length; k++) {
      const distance = squaredDistance(components[k], x, 0, this.scratch);
      terms[k] = components[k].logScale - 0.5 * (df + x.length) * Math.log(1 + distance / df);
    }
    return (components.length === 1 ? terms[0] : logSumExp(terms, 0, components.length)) - logSlope;
  }

  /** Draws into `x`. False if the draw is no point. */
  draw(x: Float64Array, rng: RandomStream): boolean {
    const { components, df } = this;
    let k = 0;
    if (components.length > 1) {
      for (let left = rng.uniform(); k < components.length - 1 && (left -= components[k].weight) >= 0;) k++;
    }
    const { mean, factor } = components[k];
    // χ² with an even number of degrees of freedom is a sum of exponentials. Each has its mean taken out, lest the product underflow.
    let product = 1;
    for (let i = 0; i < df; i += 2) product *= Math.E * (1 - rng.uniform());
    const spread = Math.sqrt(df / (df - 2 * Math.log(product)));
    for (let i = 0; i < x.length; i++) x[i] = spread * rng.normal();
    multiplyLower(factor, x.length, x);
    for (let i = 0; i < x.length; i++) x[i] += mean[i];
    return this.chart.leave(x);
  }

  private save(): Float64Array {
    const { lower, upper, centres } = this.chart;
    const components = this.components.flatMap(({ weight, mean, factor }) => [weight, ...mean, ...factor]);
    return Float64Array.from([...lower, ...upper, ...centres, ...components]);
  }
}
