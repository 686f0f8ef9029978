/** The adaptive preconditioned Crank–Nicolson proposal of Hu & Yao (2016). */
import { dot } from "../math/cholesky.js";
import { symmetricEigen } from "../math/decompose.js";
import { type CrankNicolsonOptions, readCrankNicolson, requireGaussian } from "./crank-nicolson.js";
import { History } from "./history.js";
import { BuiltInProposal, type Positions, type Proposer, type ProposerContext } from "./proposal.js";
import { RunningCovariance } from "./running-covariance.js";
import { StepSizes, walkAcceptance } from "./step-size.js";

const NAME = "AdaptiveCrankNicolson";
/** The least variance of a direction, as a share of the prior's. */
const FLOOR = 1e-14;

/** `CrankNicolson`, with steps that shrink along those of the prior's principal axes that the data constrain. */
export class AdaptiveCrankNicolson extends BuiltInProposal {
  constructor(options?: CrankNicolsonOptions) {
    super(NAME, readCrankNicolson(NAME, options));
  }

  /** @internal */
  build(context: ProposerContext): Proposer {
    return new PrincipalSteps(context, readCrankNicolson(NAME, this.description.options));
  }
}

class PrincipalSteps implements Proposer {
  readonly keepsPrior = true;
  private readonly mean: Float64Array;
  /** The prior's variance along each of its axes, and those axes as rows; none if they are the parameters' own. */
  private readonly variances: Float64Array;
  private readonly axes: Float64Array | undefined;
  private readonly size: StepSizes;
  /** Of the points in the basis of those axes. */
  private readonly running: RunningCovariance;
  private readonly rotated: History;
  private readonly centred: Float64Array;
  private readonly coordinates: Float64Array;

  constructor(
    private readonly context: ProposerContext,
    private readonly settings: Required<CrankNicolsonOptions>,
  ) {
    const { width } = context.prior;
    const { mean, cov } = requireGaussian(NAME, context.prior);
    const diagonal = cov.every((x, k) => x === 0 || k % (width + 1) === 0);
    const eigen = diagonal ? undefined : symmetricEigen(cov, width);
    this.mean = mean;
    this.axes = eigen?.vectors;
    // Rounding can leave the least eigenvalue of a positive definite matrix at zero or below.
    this.variances =
      eigen?.values.map((value) => Math.max(value, Number.MIN_VALUE)) ?? cov.filter((x) => x !== 0);
    this.size = new StepSizes(context.memory, "proposal.size", [settings.beta], walkAcceptance(context), 1);
    this.running = new RunningCovariance(context, this.variances);
    this.rotated = new History(width);
    this.centred = new Float64Array(width);
    this.coordinates = new Float64Array(context.nChains * width);
  }

  get scale(): number {
    return this.size.get();
  }

  propose(from: Positions, row: number, { points }: Positions, slot: number): number {
    const { mean, variances, axes, coordinates } = this;
    const width = mean.length;
    const beta = this.size.get();
    this.rotate(from.points, row * width, 0);
    for (let j = 0; j < width; j++) {
      const share = beta * beta * Math.max(FLOOR, Math.min(1, this.running.cov[j] / variances[j]));
      const noise = Math.sqrt(share * variances[j]) * this.context.rng.normal();
      coordinates[j] = Math.sqrt(1 - share) * coordinates[j] + noise;
    }
    for (let i = 0; i < width; i++) {
      let offset = axes ? 0 : coordinates[i];
      if (axes) for (let j = 0; j < width; j++) offset += axes[j * width + i] * coordinates[j];
      points[slot * width + i] = mean[i] + offset;
    }
    return 0;
  }

  adapt(history: History): void {
    if (!history.warm) return;
    const { rotated } = this;
    if (this.settings.tune) this.size.update(history);
    rotated.count = 0;
    rotated.climbing = history.climbing;
    for (let move = 0; move < history.count; move++) {
      const chain = history.chain(move);
      this.rotate(history.data, history.pointAt(move), chain * this.mean.length);
      rotated.add(chain, this.coordinates, 0, false, 0, 0);
    }
    this.running.update(rotated);
  }

  /** Writes a point's coordinates along the prior's axes, from `coordinates[to]`. */
  private rotate(points: Float64Array, offset: number, to: number): void {
    const { mean, axes, centred, coordinates } = this;
    const width = mean.length;
    for (let i = 0; i < width; i++) centred[i] = points[offset + i] - mean[i];
    for (let j = 0; j < width; j++)
      coordinates[to + j] = axes ? dot(axes, j * width, centred, 0, width) : centred[j];
  }
}
