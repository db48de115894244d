/** Masks that chain: a place is analysed if every step keeps it. */

import { type Geometry, isRing } from '../objects/geometry';
import { type ObjectTable, objectsOf } from '../objects/table';
import { memoryCanvas } from '../slide/raster';
import type { Slide } from '../slide/slide';
import * as z from '../slide/zod';
import { type Mask, maskWhere } from './filters';
import { findTissue, maskOfOverview } from './find-tissue';
import { inkOf } from './ink';
import { otsuMask, sharpMask } from './slideflow-masks';
import type { TissueMask } from './tissue-mask';

export const maskStep = z.discriminatedUnion('kind', [
  z.object({ kind: z.enum(['tissue', 'marked', 'otsu', 'pen']) }),
  z.object({
    kind: z.literal('blur'),
    sigma: z.number().min(0.5).max(20),
    threshold: z.number().min(0).max(1),
  }),
  /** A layer's objects: drawn regions, a loaded mask, a quality model's classes, or a classifier's patches. */
  z.object({
    kind: z.literal('layer'),
    layerId: z.string(),
    keeps: z.enum(['inside', 'outside']),
    /** Unless given, all. */
    classes: z.array(z.string()).optional(),
    above: z.object({ measurement: z.string(), threshold: z.number() }).optional(),
  }),
]);

export type MaskStep = z.infer<typeof maskStep>;
export type LayerStep = Extract<MaskStep, { kind: 'layer' }>;

export const DEFAULT_MASK: MaskStep[] = [{ kind: 'tissue' }];

/** By layer id. */
export type MaskTables = Record<string, ObjectTable>;

/** The tables of those layers that the steps name. */
export function pickMaskTables(
  steps: MaskStep[] | undefined,
  layers: { id: string; table: ObjectTable }[],
): MaskTables {
  const named = layers.filter(({ id }) =>
    steps?.some((step) => step.kind === 'layer' && step.layerId === id),
  );
  return Object.fromEntries(named.map(({ id, table }) => [id, table]));
}

function layerMask(
  { layerId, keeps, classes, above }: LayerStep,
  tables: MaskTables,
  grid: Omit<TissueMask, 'values'>,
): Mask {
  const table = tables[layerId];
  if (!table)
    throw new Error('a layer that the mask needs is gone. Remove its step under Tissue mask.');
  const canvas = memoryCanvas(grid.width, grid.height);
  canvas.setTransform(1 / grid.downsample, 0, 0, 1 / grid.downsample, -grid.x, -grid.y);
  // So that patches which abut leave no seam.
  canvas.globalCompositeOperation = 'lighter';
  for (const { geometry, class: own, measurements } of objectsOf(table)) {
    if (classes && !classes.includes(own?.name ?? '')) continue;
    if (above && !((measurements?.[above.measurement] ?? Number.NaN) > above.threshold)) continue;
    canvas.beginPath();
    for (const { points } of geometry.filter(isRing))
      for (const [at, point] of points.entries()) canvas[at === 0 ? 'moveTo' : 'lineTo'](...point);
    canvas.fill('evenodd');
  }
  const { data } = canvas.getImageData(0, 0, grid.width, grid.height);
  return maskWhere(grid, (at) => data[4 * at + 3] > 127 === (keeps === 'inside'));
}

export function chainedMask(
  slide: Slide,
  scope: Geometry | null,
  steps: MaskStep[],
  tables: MaskTables = {},
  finestMpp?: number,
): Promise<TissueMask> {
  return findTissue(
    slide,
    scope,
    (overview, mpp, place) => {
      const kept = {
        ...place,
        width: overview.width,
        height: overview.height,
        values: new Uint8Array(overview.width * overview.height).fill(1),
      };
      function maskOf(step: MaskStep): Mask {
        if (step.kind === 'layer') return layerMask(step, tables, kept);
        if (step.kind === 'blur') return sharpMask(overview, step.sigma, step.threshold);
        if (step.kind === 'tissue') return maskOfOverview(overview, mpp);
        if (step.kind === 'marked') {
          const ink = inkOf(overview, mpp);
          const tissue = maskOfOverview(overview, mpp, ink).values;
          return maskWhere(overview, (at) => tissue[at] || ink.values[at]);
        }
        if (step.kind === 'pen') {
          const ink = inkOf(overview, mpp).values;
          return maskWhere(overview, (at) => !ink[at]);
        }
        // What earlier steps have dropped, such as ink, must not sway the threshold.
        return otsuMask({
          ...overview,
          data: overview.data.map((value, at) => (kept.values[at >> 2] ? value : 255)),
        });
      }
      for (const step of steps) {
        const { values } = maskOf(step);
        for (let at = 0; at < values.length; at++) kept.values[at] &= values[at];
      }
      return kept;
    },
    finestMpp,
  );
}
