import { methodOf, type StainFit, type StainMethod, type StainTarget } from '../../nn/stain-target';
import type { Geometry } from '../../objects/geometry';
import { blaming, FileError } from '../../slide/file-error';
import { completePyramid } from '../../slide/pyramid';
import type { Raster } from '../../slide/raster';
import type { Slide } from '../../slide/slide';
import { findTissue } from '../find-tissue';
import { readStainSample } from '../stain-sample';
import { fitReinhard, reinhard } from './reinhard';
import { fitStainVectors, remixing } from './stain-vectors';

/** `fitStains` on the training fields of BRCA-M2C. */
const PRESETS: Record<StainMethod, StainFit> = {
  reinhard: {
    method: 'reinhard',
    mean: [63.385, 23.448, -17.808],
    deviation: [18.004, 10.189, 12.033],
  },
  macenko: {
    method: 'macenko',
    stains: [
      [0.68, 0.695, 0.233],
      [0.239, 0.737, 0.632],
    ],
    maxima: [1.883, 1.396],
  },
  vahadane: {
    method: 'vahadane',
    stains: [
      [0.585, 0.751, 0.306],
      [0.327, 0.792, 0.516],
    ],
    maxima: [2.157, 1.612],
  },
};

const SAMPLE = { count: 36, minTissueShare: 0.75 };

export const fitStains = (pixels: Raster, method: StainMethod): StainFit =>
  method === 'reinhard' ? fitReinhard(pixels) : fitStainVectors(pixels, method);

/** Changes a raster in place. Both fits are of one method. */
export function normaliser(source: StainFit, target: StainFit): (raster: Raster) => void {
  if (source.method === 'reinhard' && target.method === 'reinhard') return reinhard(source, target);
  if (source.method !== 'reinhard' && target.method !== 'reinhard') return remixing(source, target);
  throw new Error(`${source.method} cannot take a target of ${target.method}.`);
}

/** One fit for a whole slide or region, so that tiles do not differ. */
export async function fitSlideStains(
  slide: Slide,
  method: StainMethod,
  scope: Geometry | null = null,
): Promise<StainFit> {
  const sample = await readStainSample(
    { slide, scope, mask: await findTissue(slide, scope) },
    SAMPLE,
  );
  if (!sample)
    throw new FileError(
      slide.name,
      `there is no tissue${scope ? ' in the chosen area' : ''} to tell its stains by.`,
    );
  return blaming(slide.name, async () => fitStains(sample, method));
}

export const fitOf = (target: StainTarget): StainFit =>
  typeof target === 'string' ? PRESETS[target] : target;

export async function normalisedSlide(slide: Slide, target?: StainTarget): Promise<Slide> {
  if (!target) return slide;
  const change = normaliser(await fitSlideStains(slide, methodOf(target)), fitOf(target));
  return completePyramid({
    ...slide,
    async readTile(...tile) {
      // The tile itself is shared with a cache.
      const copy = structuredClone(await slide.readTile(...tile));
      change(copy);
      return copy;
    },
  });
}
