import { isBagCard, pixelNetworkOf } from '../../nn/model';
import type { BagCard, Encoder } from '../../nn/model-card';
import type { Box } from '../../slide/box';
import type { Plan } from '../../storage/run';
import { type GridOptions, gridTiler } from '../../tissue/tiler';
import { fullMask } from '../../tissue/tissue-mask';
import type { JobRequest } from '../analysis';
import { findTerrain } from '../terrain';

export function chooseGrid(card: BagCard, network: Encoder, { settings }: Plan): GridOptions {
  return {
    sizePx: network.patchSizePx,
    scale: network,
    overlap: network.contextPx === undefined ? (settings.overlap ?? card.overlap) : 0,
    minTissueShare: settings.minTissueShare ?? card.minTissueShare,
    coversEdges: card.coversEdges,
    isWhole: network.resize !== undefined,
    goesByCentre: network.followsWsinfer && settings.minTissueShare === null,
  };
}

/** The patches that a model would keep and reject. It does not run. */
export async function previewGrid(request: JobRequest): Promise<{ kept: Box[]; rejected: Box[] }> {
  const { card } = request.model;
  const network = pixelNetworkOf(card);
  if (!network || !isBagCard(card)) return { kept: [], rejected: [] };
  const terrain = await findTerrain(request);
  const grid = chooseGrid(card, network, request.plan);
  const kept = gridTiler(grid)(terrain);
  const corners = new Set(kept.map(({ x, y }) => `${x},${y}`));
  const all = gridTiler({ ...grid, minTissueShare: 0 })({
    ...terrain,
    mask: fullMask(terrain.slide),
  });
  return { kept, rejected: all.filter(({ x, y }) => !corners.has(`${x},${y}`)) };
}
