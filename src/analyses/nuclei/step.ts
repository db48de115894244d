import type { NucleiCard } from '../../nn/model-card';
import { segmentTile } from '../../nuclei/segment-tile';
import type { NucleiTile } from '../../nuclei/tiling';
import { buildChunks } from '../../objects/chunk-builder';
import { blaming } from '../../slide/file-error';
import type { Staining } from '../../tissue/immunostain';
import type { TissueMask } from '../../tissue/tissue-mask';
import type { JobUpdate, PrepareStep } from '../analysis';
import { reopenTerrain } from '../terrain';

export interface Ground {
  mask: TissueMask;
  immunostain?: Staining;
}

export type Outlined = Pick<JobUpdate, 'append' | 'damaged'>;

/** From reading a tile to its packed and measured nuclei. */
export const prepareOutlining: PrepareStep<NucleiCard, Ground, NucleiTile, Outlined> = async (
  request,
  network,
  { mask, immunostain },
) => {
  const { card } = request.model;
  const terrain = await reopenTerrain(request, mask);
  return (tile) =>
    blaming(card.network.file, async () => {
      const { nuclei, damaged } = await segmentTile(terrain, card, network, tile, immunostain);
      return { append: buildChunks(nuclei), damaged };
    });
};
