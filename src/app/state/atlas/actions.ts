import { proxy } from 'comlink';
import { range } from 'd3-array';
import { create } from 'zustand';
import type { Atlas, AtlasColumn } from '../../../atlas/atlas';
import type { readAtlasFile } from '../../../atlas/atlas-files';
import type { Space } from '../../../atlas/statistics';
import type { FittedMap, UmapSettings } from '../../../atlas/umap';
import type { BagInput } from '../../../jobs/bags';
import { maskTablesOf } from '../../../jobs/run';
import { inLearner } from '../../../jobs/tasks';
import { borrow, extractorOf } from '../../../mil/feature-sources';
import { withClasses } from '../../../objects/columns';
import { patchTable } from '../../../objects/patch-table';
import type { ObjectClass } from '../../../objects/slide-object';
import type { FileRef } from '../../../slide/byte-source';
import type { Rgb } from '../../../slide/raster';
import { createLayer } from '../../../storage/work';
import { bagsOf } from '../cohort/bags';
import { inputsOfCohort, useCohort } from '../cohort/store';
import { layerName } from '../layer-defaults';
import { commitLayer, putLayer } from '../layers';
import { notify } from '../notices';
import { withMpp } from '../pixel-size';
import { selectMpp, selectSettings, showCohort, useApp } from '../store';
import type { ReportProgress } from '../task';
import { runTask } from '../task';
import { knownColumns } from './columns';
import { onOpenSlide } from './slides';

interface AtlasState {
  atlas: Atlas | null;
  columns: Map<string, AtlasColumn>;
  colorBy: string;
  /** The one slide whose points are shown. */
  onlySlide: number | null;
  /** Points, from a lasso or from a region of the slide. */
  chosen: number[];
}

export const useAtlas = create<AtlasState>(() => ({
  atlas: null,
  columns: new Map(),
  colorBy: 'slide',
  onlySlide: null,
  chosen: [],
}));

const CLUSTER = 'cluster';
const FIRST_CLUSTERS = 8;
const LIT_ID = 'atlas-selection';

function addColumns(added: Record<string, AtlasColumn>): void {
  useAtlas.setState(({ columns }) => ({
    columns: new Map([...columns, ...Object.entries(added)]),
    colorBy: Object.keys(added).at(-1),
  }));
}

/** The open slide, or else the cohort. */
async function inputsAtHand(): Promise<BagInput[]> {
  const state = useApp.getState();
  const { slide, features } = state;
  if (!slide) return inputsOfCohort();
  return [
    {
      name: slide.info.name,
      kind: features ? 'features' : 'slide',
      file: (features ?? slide).file,
      fingerprint: slide.fingerprint,
      mpp: selectMpp(state),
      settings: selectSettings(state),
      maskTables: maskTablesOf(selectSettings(state), state.layers),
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
  useAtlas.setState({
    atlas,
    columns,
    colorBy: atlas.slides.length > 1 && columns.has('label') ? 'label' : CLUSTER,
    onlySlide: null,
    chosen: [],
  });
}

async function mapInputs(
  source: string | undefined,
  wanted: UmapSettings | FittedMap,
  signal: AbortSignal,
  report: ReportProgress,
): Promise<void> {
  const { models } = useApp.getState();
  const inputs = await inputsAtHand();
  if (inputs.length === 0)
    throw new Error('There is nothing to map yet. Open a slide or a cohort first.');
  const bags = await bagsOf(inputs, extractorOf(borrow(source, models)), signal, report);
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
  await showAtlas({ ...atlas, fingerprints }, new Map(), signal);
}

export function makeAtlas(source: string | undefined, wanted: UmapSettings | FittedMap): void {
  const start = (): void =>
    void runTask('Preparing', (signal, report) => mapInputs(source, wanted, signal, report));
  const { slide, features } = useApp.getState();
  if (slide && !features) withMpp(start);
  else start();
}

/** Coordinates are shown as they are, and a saved map takes in the open slide or the cohort. */
export function loadAtlasFile(file: FileRef): Promise<void> {
  if (useApp.getState().slide) useApp.setState({ isAtlasOpen: true });
  else {
    showCohort(true);
    useCohort.setState({ tab: 'Atlas' });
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
  useAtlas.setState({ chosen });
  const boxes = onOpenSlide(atlas, chosen).map((point) => atlas.boxes[point]);
  const table = withClasses(patchTable(boxes), () => ({
    name: 'Chosen on the map',
    color: [255, 214, 0],
  }));
  if (useApp.getState().slide)
    putLayer(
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
    layerName(`Atlas ${name}`),
    withClasses(patches, (row) => classOf(values[points[row]])),
    { opacity: 0.55, isFilled: true, colorBy: names ? null : name },
  );
  commitLayer(layer.id, layer);
}
