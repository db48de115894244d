import { sizeOf, type Value } from '../nn/graph/graph';

const SPARE = 2 ** 16;

/** Drops standardised features to their mean. Masks are windows on one long random row, so that a step draws no numbers. */
export class Dropout {
  private row = new Float32Array();

  constructor(
    private readonly share: number,
    private readonly random: () => number,
  ) {}

  apply = (scaled: Value): Value => {
    if (this.share === 0) return scaled;
    const size = sizeOf(scaled.shape);
    if (this.row.length < size + SPARE)
      this.row = new Float32Array(Math.ceil(1.5 * size) + SPARE).map(() =>
        this.random() < this.share ? 0 : 1 / (1 - this.share),
      );
    const start = Math.floor(this.random() * SPARE);
    return scaled.mul(scaled.graph.constant(this.row.subarray(start, start + size), scaled.shape));
  };
}
