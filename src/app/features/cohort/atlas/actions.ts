import { proxy } from 'comlink';
import { range } from 'd3-array';
import { nameLayer } from '../../../../analyses/result';
import type { Atlas, AtlasColumn } from '../../../../atlas/atlas';
import type { readAtlasFile } from '../../../../atlas/atlas-files';
import type { Space } from '../../../../atlas/statistics';
import type { FittedMap, UmapSettings } from '../../../../atlas/umap';
import { borrow, extractorOf } from '../../../../mil/feature-sources';
import { withClasses } from '../../../../objects/columns';
import { patchTable } from '../../../../objects/patch-table';
import type { ObjectClass } from '../../../../objects/slide-object';
import type { FileRef } from '../../../../slide/file-ref';
import type { Rgb } from '../../../../slide/raster';
import { forgetBags } from '../../../../storage/cohort-store';
import { createLayer } from '../../../../storage/work';
import type { BagInput } from '../../../../workers/extract-bags';
import { inLearner } from '../../../../workers/tasks';
import { commitLayer } from '../../../document/history';
import { putLayer } from '../../../document/layers';
import { withMpp } from '../../../document/pixel-size';
import { getShown } from '../../../document/shown';
import type { SlideDocument } from '../../../document/slide-document';
import { useModels } from '../../../page/library';
import { notify, type ReportProgress } from '../../../page/notices';
import { showCohort } from '../../../page/screen';
import { gatherBags } from '../bags';
import { cohortLoaded, listCohortInputs, showTab } from '../store';
import { runTask } from '../task';
import { knownColumns } from './columns';
import { findMember, onOpenSlide } from './slides';
import { addColumns, markPoints, openAtlas, showAtlasPane, useAtlas } from './store';

const CLUSTER = 'cluster';
const FIRST_CLUSTERS = 8;
const LIT_ID = 'atlas-selection';

/** The open slide, or else the cohort. */
async function inputsAtHand(): Promise<BagInput[]> {
  const doc = getShown();
  if (!doc) return listCohortInputs();
  const { slide, features, layers } = doc;
  return [
    {
      name: slide.info.name,
      kind: features ? 'features' : 'slide',
      file: (features ?? slide).file,
      fingerprint: slide.fingerprint,
      mpp: doc.mpp,
      settings: doc.record.settings,
      loadLayers: async () => layers,
    },
  ];
}

async function showAtlas(
  atlas: Atlas,
  given: Map<string, AtlasColumn>,
  signal: AbortSignal,
): Promise<void> {
  const clusters = await inLearner((api) => api.clusters(atlas, FIRST_CLUSTERS), signal);
  const columns = new Map([...(await knownColumns(atlas)), [CLUSTER, clusters], ...given]);
  openAtlas(atlas, columns, atlas.slides.length > 1 && columns.has('label') ? 'label' : CLUSTER);
}

async function mapInputs(
  source: string | undefined,
  wanted: UmapSettings | FittedMap,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<void> {
  const { models } = useModels.getState();
  const inputs = await inputsAtHand();
  if (inputs.length === 0)
    throw new Error('There is nothing to map yet. Open a slide or a cohort first.');
  const bags = await gatherBags(inputs, extractorOf(borrow(source, models)), signal, report);
  const atlas = await inLearner(
    (api) =>
      api.buildAtlas(
        bags,
        wanted,
        proxy((share: number) => report('Making the map', share)),
      ),
    signal,
  );
  const fingerprints = bags.map(
    (bag) => inputs.find(({ name }) => name === bag.name)?.fingerprint ?? '',
  );
  // A lone slide's features are in the cache, which has a budget. Nothing would clear its bag.
  await cohortLoaded();
  for (const { name, fingerprint } of inputs)
    if (!findMember({ name, fingerprint })) await forgetBags(fingerprint).catch(() => {});
  await showAtlas({ ...atlas, fingerprints }, new Map(), signal);
}

export function makeAtlas(source: string | undefined, wanted: UmapSettings | FittedMap): void {
  const start = (): void =>
    void runTask('Preparing', (signal, report) => mapInputs(source, wanted, signal, report));
  const doc = getShown();
  if (doc && !doc.features) withMpp(doc, start);
  else start();
}

/** Coordinates are shown as they are, and a saved map takes in the open slide or the cohort. */
export function loadAtlasFile(file: FileRef): Promise<void> {
  if (getShown()) showAtlasPane(true);
  else {
    showCohort(true);
    showTab('Atlas');
  }
  return runTask(`Opening ${file.name}`, async (signal, report) => {
    const read = await inLearner<Awaited<ReturnType<typeof readAtlasFile>>>(
      (api) => api.readAtlasFile(file, useAtlas.getState().atlas ?? undefined),
      signal,
    );
    for (const warning of read.warnings) notify('warning', warning);
    await ('map' in read
      ? mapInputs(read.map.source, read.map, signal, report)
      : showAtlas(read.atlas, read.columns, signal));
  });
}

export function recluster(atlas: Atlas, count: number): Promise<void> {
  return runTask('Clustering', async (signal) =>
    addColumns({ [CLUSTER]: await inLearner((api) => api.clusters(atlas, count), signal) }),
  );
}

export function measureNeighbours(atlas: Atlas, space: Space, count: number): Promise<void> {
  const { columns, colorBy } = useAtlas.getState();
  const classes = columns.get(colorBy)?.names && columns.get(colorBy)?.values;
  return runTask('Finding neighbours', async (signal) => {
    const { slides, same } = await inLearner(
      (api) => api.neighbourStatistics(atlas, space, count, classes),
      signal,
    );
    addColumns({
      [`slides among neighbours (${space})`]: { values: slides },
      ...(same && { [`neighbours of the same ${colorBy} (${space})`]: { values: same } }),
    });
  });
}

/** Lights the points up, on the map and on the tissue. */
export function choosePoints(atlas: Atlas, chosen: number[]): void {
  markPoints(chosen);
  const boxes = onOpenSlide(atlas, chosen).map((point) => atlas.boxes[point]);
  const table = withClasses(patchTable(boxes), () => ({
    name: 'Chosen on the map',
    color: [255, 214, 0],
  }));
  const doc = getShown();
  if (doc)
    putLayer(
      doc,
      LIT_ID,
      boxes.length > 0
        ? {
            ...createLayer('Chosen on the map', table, { isFilled: true, opacity: 0.55 }),
            id: LIT_ID,
            isTransient: true,
          }
        : null,
    );
}

export function paintSlide(
  doc: SlideDocument,
  atlas: Atlas,
  name: string,
  { values, names }: AtlasColumn,
  colors: Rgb[],
): void {
  const points = onOpenSlide(atlas, range(values.length));
  const patches = patchTable(
    points.map((point) => atlas.boxes[point]),
    names ? {} : { [name]: Float32Array.from(points, (point) => values[point]) },
  );
  const classOf = (code: number): ObjectClass | undefined =>
    names?.[code] === undefined
      ? undefined
      : { name: names[code], color: colors[code % colors.length] };
  const layer = createLayer(
    nameLayer(`Atlas ${name}`, doc.layers),
    withClasses(patches, (row) => classOf(values[points[row]])),
    { opacity: 0.55, isFilled: true, colorBy: names ? null : name },
  );
  commitLayer(doc, layer.id, layer);
}
