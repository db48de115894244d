import type { ModelCard } from '../nn/model-card';
import { buildChunks } from '../objects/chunk-builder';
import { areaOf } from '../objects/geometry';
import type { SlideObject } from '../objects/slide-object';
import { cutToScope, tissuePolygons } from '../tissue/tissue-mask';
import { type Job, noTissue } from './job';

export const tissueJob: Job<ModelCard> = async function* (context) {
  const { slide, mask, scope } = context;
  const pieces = await tissuePolygons(scope ? cutToScope(mask, scope) : mask, slide);
  if (pieces.length === 0) throw noTissue(context);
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
