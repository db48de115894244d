import { forImmunostain } from '../../nn/model';
import type { NucleiCard } from '../../nn/model-card';
import { prepareOutliner, type Setting } from '../../nuclei/outliner';
import type { NucleiTile } from '../../nuclei/tiling';
import { blaming } from '../../slide/file-error';
import { downsampleOf, readMirrored, requireMpp } from '../../slide/region';
import { recycle } from '../../slide/spare-memory';
import type { JobUpdate, PrepareStep } from '../analysis';
import { reopenTerrain } from '../terrain';

export type Ground = Pick<Setting, 'mask' | 'immunostain' | 'tellsTumour'>;

export type Outlined = Pick<JobUpdate, 'append' | 'damaged'>;

/** From reading a tile to its packed and measured nuclei. */
export const prepareOutlining: PrepareStep<NucleiCard, Ground, NucleiTile, Outlined> = async (
  request,
  network,
  ground,
) => {
  const card = ground.tellsTumour ? forImmunostain(request.model.card) : request.model.card;
  const { slide, scope } = await reopenTerrain(request, ground.mask);
  const { width, height } = slide;
  const setting = {
    card,
    slide: { width, height, mpp: requireMpp(slide) },
    scope,
    ...ground,
  };
  const outline = prepareOutliner(setting, network);
  return (tile) =>
    blaming(card.network.file, async () => {
      const pixels = await readMirrored(slide, tile.patch, downsampleOf(slide, card.network));
      const append = await outline({ ...tile, pixels });
      recycle(pixels.data.buffer);
      return { append, damaged: pixels.damaged };
    });
};
