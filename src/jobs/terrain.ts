import { isBagCard, pixelNetworkOf } from '../nn/model';
import type { BagCard, PixelNetwork } from '../nn/model-card';
import type { Geometry } from '../objects/geometry';
import { boundsOf } from '../objects/geometry';
import type { Box } from '../slide/box';
import { viewOf } from '../slide/channels/view';
import { blaming } from '../slide/file-error';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import type { Slide } from '../slide/slide';
import { isBrightfield } from '../slide/slide';
import type { Run } from '../storage/work';
import { FINEST_MPP } from '../tissue/find-tissue';
import type { MaskStep } from '../tissue/mask-steps';
import { chainedMask, DEFAULT_MASK } from '../tissue/mask-steps';
import type { GridOptions } from '../tissue/tiler';
import { gridTiler } from '../tissue/tiler';
import type { TissueMask } from '../tissue/tissue-mask';
import { fullMask } from '../tissue/tissue-mask';
import type { JobRequest } from './job';

const ROUGH_MASK = { mostMpp: 32, leastSidePx: 512 };

/** A quality check asks of its mask only which windows are bare glass. */
function roughMpp(slide: Slide, scope: Geometry | null): number {
  const { width, height } = scope ? boundsOf(scope) : slide;
  const sideUm = Math.max(width, height) * (slide.mpp ?? 1);
  return Math.min(Math.max(sideUm / ROUGH_MASK.leastSidePx, FINEST_MPP), ROUGH_MASK.mostMpp);
}

/** Where a model may look, by the run's settings. A mask that is wanted for itself is made even if they turn it off. */
export function maskOfRun(
  slide: Slide,
  { run: { settings, scope, card }, maskTables }: Pick<JobRequest, 'run' | 'maskTables'>,
): Promise<TissueMask> {
  const wanted: MaskStep[] =
    card.kind === 'quality' ? [{ kind: 'marked' }] : (settings.maskSteps ?? DEFAULT_MASK);
  // Colours tell nothing of tissue on black.
  const steps =
    card.kind === 'segmenter'
      ? wanted
      : wanted.filter(
          ({ kind }) => settings.mask !== 'none' && (kind === 'layer' || isBrightfield(slide)),
        );
  return steps.length > 0 || card.kind === 'segmenter'
    ? blaming(slide.name, () =>
        chainedMask(
          slide,
          scope,
          steps,
          maskTables,
          card.kind === 'quality' ? roughMpp(slide, scope) : undefined,
        ),
      )
    : Promise.resolve(fullMask(slide));
}

export function gridOfRun(
  { overlap, minTissueShare }: BagCard,
  network: PixelNetwork,
  { settings }: Run,
): GridOptions {
  return {
    sizePx: network.patchSizePx,
    scale: network,
    overlap: settings.overlap ?? overlap,
    minTissueShare: settings.minTissueShare ?? minTissueShare,
  };
}

/** The mask of a request, and for a model of patches those that it would keep and reject. No model runs. */
export async function previewTerrain(
  request: JobRequest,
): Promise<{ mask: TissueMask; kept: Box[]; rejected: Box[] }> {
  const {
    input,
    run,
    model: { card },
  } = request;
  const slide = completePyramid(viewOf({ ...(await openSlide(input)), mpp: run.mpp }, run));
  const [mask, network] = [await maskOfRun(slide, request), pixelNetworkOf(card)];
  if (!network || !isBagCard(card)) return { mask, kept: [], rejected: [] };
  const [grid, terrain] = [gridOfRun(card, network, run), { slide, mask, scope: run.scope }];
  const kept = gridTiler(grid)(terrain);
  const keys = new Set(kept.map(({ x, y }) => `${x},${y}`));
  const all = gridTiler({ ...grid, minTissueShare: 0 })({ ...terrain, mask: fullMask(slide) });
  return { mask, kept, rejected: all.filter(({ x, y }) => !keys.has(`${x},${y}`)) };
}
