import { mean, sum } from 'd3-array';
import { probabilityColumn } from '../../mil/attention';
import type { QualityCard } from '../../nn/model-card';
import { type Maps, softmaxAcross, toInput, toMaps } from '../../nn/pixel-tensors';
import { wasmPlan } from '../../nn/threads';
import { buildChunks } from '../../objects/chunk-builder';
import { areaOf, boundsOf, type Geometry } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import { classNamed, type SlideObject } from '../../objects/slide-object';
import type { ObjectTable } from '../../objects/table';
import { type Box, boxOfSize, cellsCovering, grow, scaleBox } from '../../slide/box';
import { blaming } from '../../slide/file-error';
import { downsampleOf, readMirrored, requireMpp } from '../../slide/region';
import type { Slide } from '../../slide/slide';
import { recycle } from '../../slide/spare-memory';
import { labelComponents } from '../../tissue/components';
import { maskWhere } from '../../tissue/filters';
import { FINEST_MPP } from '../../tissue/find-tissue';
import { boundsOfTerrain } from '../../tissue/tiler';
import { cutToScope, tissuePolygons, tissueShare } from '../../tissue/tissue-mask';
import { WindowMerger } from '../../tissue/window-merger';
import type { Job } from '../analysis';
import { HEATMAP_STYLE } from '../bags/style';
import { pipelined } from '../scheduling';
import { findUsualMask, noTissue, openTerrain } from '../terrain';

const WINDOWS_PER_WORKER = 2;
/** In the network's pixels. */
const FINEST_CELL_PX = 8;
const GAUSSIAN_SIGMA = 1 / 4;
const LEAST_PIECE_CELLS = 6;
/** Smaller gaps in the tissue count as tissue: each would be a hole to trace and to validate. */
const LEAST_GAP_CELLS = 100;
const MOST_CONFIDENCE_TILES = 2 ** 16;

const ROUGH_MASK = { mostMpp: 32, leastSidePx: 512 };

/** A quality check asks of its mask only which windows are bare glass. */
function chooseRoughMpp(slide: Slide, scope: Geometry | null): number {
  const { width, height } = scope ? boundsOf(scope) : slide;
  const sideUm = Math.max(width, height) * (slide.mpp ?? 1);
  return Math.min(Math.max(sideUm / ROUGH_MASK.leastSidePx, FINEST_MPP), ROUGH_MASK.mostMpp);
}

function asProbabilities(maps: Maps, { returns, classes }: QualityCard): Maps {
  const { planes } = maps;
  if (planes.length !== classes.length)
    throw new Error(
      `it returns ${planes.length} maps, and its card names ${classes.length} classes.`,
    );
  if (Number.isNaN(planes[0][0])) throw new Error('it returned NaN.');
  if (returns === 'logits') softmaxAcross(planes);
  return maps;
}

/** Squares of several cells, each with the mean probability of every class. */
function confidenceTiles(
  merger: WindowMerger,
  classes: Int16Array,
  card: QualityCard,
): ObjectTable {
  const { grid } = merger;
  const step = Math.ceil(Math.sqrt(classes.length / MOST_CONFIDENCE_TILES));
  const squares = cellsCovering(boxOfSize(grid), step).flatMap(([column, row]) => {
    const box = { x: column * step, y: row * step, width: step, height: step };
    const cells: number[] = [];
    for (let y = box.y; y < Math.min(box.y + step, grid.height); y++)
      for (let x = box.x; x < Math.min(box.x + step, grid.width); x++)
        if (classes[y * grid.width + x] >= 0) cells.push(y * grid.width + x);
    return cells.length > 0
      ? { box: scaleBox({ ...box, x: box.x + grid.x, y: box.y + grid.y }, grid.downsample), cells }
      : [];
  });
  const columns = card.classes.map(({ name }, index) => [
    probabilityColumn(name),
    Float32Array.from(
      squares,
      ({ cells }) => mean(cells, (cell) => merger.confidence(index, cell)) ?? 0,
    ),
  ]);
  return patchTable(
    squares.map(({ box }) => box),
    Object.fromEntries(columns),
  );
}

/** In place: specks of any class, and small gaps, become the first usable class. */
function closeGaps(
  classes: Int16Array,
  { width, height }: Box,
  { classes: all, usable, background }: QualityCard,
): void {
  const clean = all.findIndex(({ name }) => name === usable[0]);
  for (const [index, { name }] of all.entries()) {
    if (index === clean || !classes.includes(index)) continue;
    const large = labelComponents(
      width,
      height,
      (cell) => classes[cell] === index,
      background.includes(name) ? LEAST_GAP_CELLS : LEAST_PIECE_CELLS,
    ).values;
    for (let cell = 0; cell < classes.length; cell++)
      if (classes[cell] === index && !large[cell]) classes[cell] = clean;
  }
}

export const qualityJob: Job<QualityCard> = async function* (context) {
  const terrain = yield* openTerrain(context, (slide, request) =>
    findUsualMask(slide, request, chooseRoughMpp(slide, request.plan.scope)),
  );
  const { slide, mask, scope } = terrain;
  const { card } = context.model;
  const { file, patchSizePx: side, layout } = card.network;
  const downsample = downsampleOf(slide, card.network);
  const bounds = boundsOfTerrain(terrain);
  const stride = Math.max(
    Math.round(side * (1 - (context.plan.settings.overlap ?? card.overlap))),
    1,
  );
  const margin = (side - stride) >> 1;
  const windows = (bounds ? cellsCovering(scaleBox(bounds, 1 / downsample), stride) : [])
    .map(([column, row]) => ({
      x: column * stride - margin,
      y: row * stride - margin,
      width: side,
      height: side,
    }))
    .filter((window) => tissueShare(mask, scaleBox(grow(window, -margin), downsample)) > 0);
  if (!bounds || windows.length === 0) throw noTissue(terrain);

  const network = await context.loadNetwork(file);
  const merger = new WindowMerger(
    bounds,
    FINEST_CELL_PX * downsample,
    card.classes.length,
    card.weighting === 'gaussian' ? GAUSSIAN_SIGMA : undefined,
  );
  const results = pipelined(
    windows,
    WINDOWS_PER_WORKER * Math.max(wasmPlan().workers, 2),
    async (window) => {
      const pixels = await readMirrored(slide, window, downsample);
      const input = toInput(pixels, [boxOfSize(window)], card.network);
      recycle(pixels.data.buffer);
      const [output] = (await network.run([input])).values();
      return {
        maps: await blaming(file, async () => asProbabilities(toMaps(output, layout), card)),
        damaged: pixels.damaged,
      };
    },
  );
  let done = 0;
  for await (const [window, { maps, damaged }] of results) {
    merger.add(scaleBox(window, downsample), maps);
    yield {
      progress: { done: ++done, total: windows.length },
      backend: network.backend(),
      damaged,
    };
  }

  const classes = merger.classes();
  const { grid } = merger;
  const confidenceMap = confidenceTiles(merger, classes, card);
  closeGaps(classes, grid, card);
  const objects: SlideObject[] = [];
  const areasUm2: Record<string, number> = {};
  for (const [index, { name, color = classNamed(name).color }] of card.classes.entries()) {
    if (card.background.includes(name)) continue;
    areasUm2[name] = 0;
    if (!classes.includes(index)) continue;
    const { values } = labelComponents(
      grid.width,
      grid.height,
      (cell) => classes[cell] === index,
      LEAST_PIECE_CELLS,
    );
    const own = { ...grid, ...maskWhere(grid, (cell) => values[cell]) };
    const pieces = await tissuePolygons(scope ? cutToScope(own, scope) : own, slide);
    const areaIn = (geometry: Geometry): number => areaOf(geometry) * requireMpp(slide) ** 2;
    areasUm2[name] = sum(pieces, areaIn);
    for (const geometry of pieces)
      objects.push({
        type: 'annotation',
        geometry,
        class: { name, color },
        measurements: { area: areaIn(geometry) },
      });
  }
  const style = { ...HEATMAP_STYLE, colorBy: probabilityColumn(card.usable[0]), visible: false };
  yield {
    replace: buildChunks(objects),
    findings: { areasUm2 },
    companions: [{ role: 'confidence', table: confidenceMap, style }],
  };
};
