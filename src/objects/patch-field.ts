/** Patches' values as one continuous picture. A heatmap's colours and its regions both come from it, and so agree. */

import { type Box, edgesOf, grow, scaleBox } from '../slide/box';
import { boundsAt, type Chunk } from './chunk';
import { UNITS_PER_PX } from './geometry';
import { spacingOf } from './positions';
import type { ObjectTable } from './table';

const SAMPLED_PATCHES = 200;
/** Beyond its neighbours' centres a patch has so little say that it counts only where no other has any. */
const FAINT = 1e-3;

export interface Blending {
  /** From `measureStep`. */
  step: number;
  /** Set to weigh each patch by how near its centre is. Else a pixel is the mean of the patches over it. */
  isSmooth: boolean;
  /** Set to give values one step beyond the outermost patches, where the tissue goes on. */
  spreads: boolean;
}

const steps = new WeakMap<Chunk['centres'], number>();

/** The distance from one patch to the next, as a share of their side: under 1 if they overlap. */
export function measureStep([chunk]: ObjectTable): number {
  let step = steps.get(chunk.centres);
  if (step === undefined) {
    const spacing = spacingOf(Float64Array.from(chunk.centres.subarray(0, 2 * SAMPLED_PATCHES)));
    step = Math.min((spacing ?? Infinity) / UNITS_PER_PX / boundsAt(chunk, 0).width, 1);
    steps.set(chunk.centres, step);
  }
  return step;
}

/** How far past its own edge a patch has a say, as a share of its side. */
export function findReach({ step, isSmooth, spreads }: Blending): number {
  if (!isSmooth) return 0;
  return spreads ? step : Math.max(step - 0.5, 0);
}

export class PatchField {
  private readonly sums: Float32Array;
  private readonly weights: Float32Array;
  private readonly across: Float32Array;

  /** `area` is in level-0 pixels, and the others count the field's own. */
  constructor(
    readonly area: Box,
    readonly width: number,
    readonly height: number,
    private readonly blending: Blending,
  ) {
    this.sums = new Float32Array(width * height);
    this.weights = new Float32Array(width * height);
    this.across = new Float32Array(width);
  }

  /** NaN where no patch reaches. */
  valueAt(at: number): number {
    return this.sums[at] / this.weights[at];
  }

  add(patch: Box, value: number, say = 1): void {
    const { sums, weights } = this;
    this.spread(patch, (at, weight) => {
      sums[at] += say * weight * value;
      weights[at] += say * weight;
    });
  }

  /** Visits each pixel where a patch has a say. */
  spread(patch: Box, visit: (at: number, weight: number) => void): void {
    const { across, blending } = this;
    const own = this.toPixels(patch);
    const near = grow(own, own.width * findReach({ ...blending, spreads: false }));
    const far = grow(own, own.width * findReach(blending));
    const tent = (pixel: number, start: number, extent: number): number =>
      Math.max(1 - Math.abs((2 * (pixel + 0.5 - start)) / extent - 1), 0);
    const weigh = (pixel: number, start: 'x' | 'y', extent: 'width' | 'height'): number =>
      blending.isSmooth
        ? tent(pixel, near[start], near[extent]) +
          FAINT * (tent(pixel, far[start], far[extent]) + FAINT)
        : 1;
    const [left, top, right, bottom] = this.clip(far);
    for (let column = left; column < right; column++) across[column] = weigh(column, 'x', 'width');
    for (let line = top; line < bottom; line++) {
      const down = weigh(line, 'y', 'height');
      for (let column = left; column < right; column++)
        visit(line * this.width + column, down * across[column]);
    }
  }

  /** Sets the pixels that a patch covers, in a plane of the field's size. */
  mark(plane: Uint8Array, patch: Box): void {
    const [left, top, right, bottom] = this.clip(this.toPixels(patch));
    for (let line = top; line < bottom; line++)
      plane.fill(1, line * this.width + left, line * this.width + right);
  }

  private toPixels(box: Box): Box {
    const { x, y, width } = this.area;
    return scaleBox({ ...box, x: box.x - x, y: box.y - y }, this.width / width);
  }

  private clip(box: Box): number[] {
    return edgesOf(box).map((edge, side) =>
      Math.min(Math.max(Math.round(edge), 0), side % 2 === 0 ? this.width : this.height),
    );
  }
}
