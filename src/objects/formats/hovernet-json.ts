/** HoVer-Net's output. Its types are numbers, whose meaning depends on the weights and is not in the file. */

import { baseMagnification } from '../../slide/slide';
import * as z from '../../slide/zod';
import { mapPoints } from '../geometry';
import { classNamed, type SlideObject } from '../slide-object';
import type { ReadContext } from './overlay-format';
import { shapeThrough } from './shapes';
import { readJson } from './text-stream';

const point = z.tuple([z.number(), z.number()]);
const nucleus = z.object({
  contour: z.array(point).default([]),
  centroid: point.optional(),
  type: z.number().nullish(),
  type_prob: z.number().nullish(),
});

export async function* read(
  file: Blob,
  { slide, warn }: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  const json = (await readJson(file)) as { mag?: unknown; nuc?: object };
  // On a whole slide its coordinates are at the magnification that it worked at.
  const scanned = slide && baseMagnification(slide);
  const scale =
    typeof json.mag === 'number' && json.mag > 0 && scanned
      ? 2 ** Math.round(Math.log2(scanned / json.mag))
      : 1;
  if (scale !== 1)
    warn(`it was made at ${json.mag}×, so its coordinates were multiplied by ${scale}.`);
  yield Object.entries(json.nuc ?? json).map(([key, entry]) => {
    const { data } = nucleus.safeParse(entry);
    if (!data) throw new Error(`nucleus ${key} cannot be read.`);
    const { contour, centroid, type, type_prob: share } = data;
    const shape = shapeThrough(contour.length > 0 || !centroid ? contour : [centroid]);
    return (
      shape && {
        type: 'detection',
        geometry: mapPoints(shape.geometry, ([x, y]) => [x * scale, y * scale]),
        class: typeof type === 'number' ? classNamed(String(type)) : undefined,
        measurements: typeof share === 'number' ? { class_probability: share } : undefined,
        texts: { key },
      }
    );
  });
}
