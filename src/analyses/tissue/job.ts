import { buildChunks } from '../../objects/chunk-builder';
import { areaOf } from '../../objects/geometry';
import type { SlideObject } from '../../objects/slide-object';
import { chainedMask } from '../../tissue/mask-steps';
import { cutToScope, tissuePolygons } from '../../tissue/tissue-mask';
import type { Job } from '../analysis';
import { type FindMask, noTissue, openTerrain } from '../terrain';

export const findWholeMask: FindMask = (slide, { plan, maskSteps, maskTables }) =>
  chainedMask(slide, plan.scope, maskSteps, maskTables);

export const tissueJob: Job = async function* (context) {
  const terrain = yield* openTerrain(context, findWholeMask);
  const { slide, mask, scope } = terrain;
  const pieces = await tissuePolygons(scope ? cutToScope(mask, scope) : mask, slide);
  if (pieces.length === 0) throw noTissue(terrain);
  const objects = pieces.map(
    (geometry): SlideObject => ({
      type: 'annotation',
      geometry,
      class: { name: 'Tissue', color: [0, 158, 115] },
      measurements: slide.mpp === null ? {} : { area: areaOf(geometry) * slide.mpp ** 2 },
    }),
  );
  yield { replace: buildChunks(objects), progress: { done: 1, total: 1 } };
};
