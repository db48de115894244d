/** Reinhard et al. 2001, in CIELAB as TIAToolbox has it: each axis gets the target's mean and deviation. */

import { deviation, mean, range } from 'd3-array';
import type { StainFit } from '../../nn/stain-target';
import type { Raster } from '../../slide/raster';
import type { Vector } from '../stains';

type Fit = Extract<StainFit, { method: 'reinhard' }>;

const LINEAR = Float32Array.from({ length: 256 }, (_, value) =>
  value > 10 ? ((value / 255 + 0.055) / 1.055) ** 2.4 : value / 255 / 12.92,
);
const STEPS = 8191;
const ENCODED = new Uint8ClampedArray(STEPS + 1).map(
  (_, step) =>
    255 *
    (step / STEPS > 0.0031308
      ? 1.055 * (step / STEPS) ** (1 / 2.4) - 0.055
      : (12.92 * step) / STEPS),
);

const bend = (share: number): number =>
  share > 0.008856 ? Math.cbrt(share) : 7.787 * share + 16 / 116;
const unbend = (bent: number): number =>
  bent > 0.206893 ? bent * bent * bent : (bent - 16 / 116) / 7.787;
const encoded = (light: number): number =>
  ENCODED[Math.round(STEPS * Math.min(Math.max(light, 0), 1))];

function labAt(data: Uint8ClampedArray, at: number): Vector {
  const [red, green, blue] = [LINEAR[data[at]], LINEAR[data[at + 1]], LINEAR[data[at + 2]]];
  const y = bend(0.212671 * red + 0.71516 * green + 0.072169 * blue);
  return [
    116 * y - 16,
    500 * (bend(0.433953 * red + 0.376219 * green + 0.189828 * blue) - y),
    200 * (y - bend(0.017758 * red + 0.109477 * green + 0.872766 * blue)),
  ];
}

export const lightnessAt = (data: Uint8ClampedArray, at: number): number => labAt(data, at)[0];

export function fitReinhard({ data }: Raster): Fit {
  const colours = range(0, data.length, 4).map((at) => labAt(data, at));
  const over = (of: typeof deviation): Vector =>
    [0, 1, 2].map((axis) => of(colours, (lab) => lab[axis]) ?? 0) as Vector;
  return {
    method: 'reinhard',
    mean: over(mean),
    deviation: over(deviation).map((spread) => Math.max(spread, 0.5)) as Vector,
  };
}

export function reinhard(source: Fit, target: Fit): (raster: Raster) => void {
  const moved = (lab: Vector, axis: number): number =>
    ((lab[axis] - source.mean[axis]) * target.deviation[axis]) / source.deviation[axis] +
    target.mean[axis];
  return ({ data }) => {
    for (let at = 0; at < data.length; at += 4) {
      const lab = labAt(data, at);
      const bent = (Math.min(moved(lab, 0), 100) + 16) / 116;
      const [x, y, z] = [
        0.950456 * unbend(bent + moved(lab, 1) / 500),
        unbend(bent),
        1.088754 * unbend(bent - moved(lab, 2) / 200),
      ];
      data[at] = encoded(3.240479 * x - 1.53715 * y - 0.498535 * z);
      data[at + 1] = encoded(-0.969256 * x + 1.875991 * y + 0.041556 * z);
      data[at + 2] = encoded(0.055648 * x - 0.204043 * y + 1.057311 * z);
    }
  };
}
