import { proxy } from 'comlink';
import { group, range } from 'd3-array';
import { create } from 'zustand';
import type { Atlas, AtlasColumn } from '../../atlas/atlas';
import { categories } from '../../atlas/atlas';
import type { readAtlasFile } from '../../atlas/atlas-files';
import type { Space } from '../../atlas/statistics';
import type { FittedMap, UmapSettings } from '../../atlas/umap';
import { keyOfName } from '../../cohort/labels';
import { positionsOf } from '../../graphs/edge-table';
import type { BagInput } from '../../jobs/bags';
import { ensureBags } from '../../jobs/cohort-training';
import { maskTablesOf } from '../../jobs/run-job';
import { inLearner } from '../../jobs/tasks';
import { ATTENTION_RAW, patchTable, topClassOf } from '../../mil/attention';
import { borrow, extractorOf } from '../../mil/feature-sources';
import { UNCERTAINTY } from '../../mil/uncertainty';
import { boundsAt } from '../../objects/chunk';
import { columnOf, withClasses } from '../../objects/columns';
import { indexPositions } from '../../objects/positions';
import type { ObjectClass } from '../../objects/slide-object';
import type { Box } from '../../slide/box';
import { centreOf, grow } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import type { Rgb } from '../../slide/raster';
import type { Member } from '../../storage/cohort-store';
import { SlideStore } from '../../storage/slide-store';
import type { Layer } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { layerName, withMpp } from './analysis';
import { openMember } from './cohort/members';
import { inputsOfCohort, matchingOf, useCohort } from './cohort/store';
import { commitLayer, putLayer } from './layers';
import { notify } from './notices';
import { selectMpp, selectSettings, showCohort, updateRecord, useApp, useView } from './store';
import type { ReportProgress } from './task';
import { reportBags, runTask } from './task';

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

interface Identity {
  name: string;
  fingerprint?: string;
}

export const identityOf = ({ slides, fingerprints }: Atlas, slide: number): Identity => ({
  name: slides[slide],
  fingerprint: fingerprints?.[slide],
});

/** By content where that is known. Coordinates from a file may name no slide at all. */
function isSlide({ name, fingerprint }: Identity, other: Identity): boolean {
  return fingerprint
    ? fingerprint === other.fingerprint
    : !name || keyOfName(name) === keyOfName(other.name);
}

function isOpen(wanted: Identity): boolean {
  const { slide } = useApp.getState();
  return (
    slide !== null && isSlide(wanted, { name: slide.info.name, fingerprint: slide.fingerprint })
  );
}

function memberOf(wanted: Identity): Member | undefined {
  const alike = useCohort
    .getState()
    .members.filter((member) => member.name === wanted.name || isSlide(wanted, member));
  return alike.find(({ name }) => name === wanted.name) ?? alike[0];
}

/** The latest heatmap of a slide, from the page or from its stored work. */
async function heatmapOf(slide: Identity): Promise<Layer | undefined> {
  const fingerprint = memberOf(slide)?.fingerprint;
  const all = isOpen(slide)
    ? useApp.getState().layers
    : fingerprint
      ? (await new SlideStore(fingerprint).load()).layers
      : [];
  return all.findLast(({ run }) => run?.isComplete && run.prediction);
}

/** Labels from the cohort's table, and from each slide's heatmap what lies under each point. */
async function knownColumns(atlas: Atlas): Promise<Map<string, AtlasColumn>> {
  const { slides, slideOf, boxes } = atlas;
  const { settings, members } = useCohort.getState();
  const labels = new Map(
    matchingOf(settings, members)?.labelled.map(({ name, label }) => [name, label || undefined]),
  );
  const measured = { attention: ATTENTION_RAW, uncertainty: UNCERTAINTY };
  const values = Object.keys(measured).map(() => new Float32Array(boxes.length).fill(Number.NaN));
  const predictions: (string | undefined)[] = [];
  for (const [slide, points] of group(boxes.keys(), (point) => slideOf[point])) {
    const layer = await heatmapOf(identityOf(atlas, slide));
    if (!layer?.run?.prediction || layer.table.length === 0) continue;
    [predictions[slide]] = topClassOf(layer.run.prediction);
    const index = indexPositions(positionsOf(layer.table));
    const columns = Object.values(measured).map((name) => columnOf(layer.table, name));
    const reach = boundsAt(layer.table[0], 0).width;
    for (const point of points) {
      const [row] = index.neighbors(
        ...centreOf(boxes[point]),
        1,
        Math.max(reach, boxes[point].width),
      );
      for (const [at, column] of columns.entries()) values[at][point] = column[row] ?? Number.NaN;
    }
  }
  const bySlide = (nameOf: (slide: number) => string | undefined): AtlasColumn =>
    categories(boxes.length, (point) => nameOf(slideOf[point]));
  const labelOfSlide = slides.map((_, slide) =>
    labels.get(memberOf(identityOf(atlas, slide))?.name ?? ''),
  );
  const all: [string, AtlasColumn][] = [
    ['slide', bySlide((slide) => slides[slide])],
    ['label', bySlide((slide) => labelOfSlide[slide])],
    ['prediction', bySlide((slide) => predictions[slide])],
    ...Object.keys(measured).map((name, at): [string, AtlasColumn] => [
      name,
      { values: values[at] },
    ]),
  ];
  return new Map(all.filter(([, column]) => !column.values.every(Number.isNaN)));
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
  const { bags, problems } = await ensureBags(inputs, extractorOf(borrow(source, models)), models, {
    signal,
    onBag: reportBags(report),
  });
  if (problems.length > 0) notify('warning', `${problems.length} left out. ${problems[0]}`);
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

/** Those of the points that lie on the open slide. */
export function onOpenSlide(atlas: Atlas, points: number[]): number[] {
  const areOpen = atlas.slides.map((_, slide) => isOpen(identityOf(atlas, slide)));
  return points.filter((point) => areOpen[atlas.slideOf[point]]);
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

/** Opens the slide if need be, and flies to a box of it. */
export async function visit(slide: Identity, box: Box): Promise<void> {
  const wanted = grow(box, Math.max(box.width, 64));
  if (isOpen(slide)) return useView.getState().viewer?.flyTo(wanted);
  if (!(await openMember(memberOf(slide)?.name ?? slide.name))) return;
  const view = { centre: centreOf(box), zoom: innerHeight / 2 / wanted.height, rotationDeg: 0 };
  updateRecord({ view });
  useView.getState().viewer?.setView(view, true);
}

/** A slide's file, for its patches' pixels. */
export function fileOfSlide(atlas: Atlas, index: number): FileRef | undefined {
  const [{ slide }, wanted] = [useApp.getState(), identityOf(atlas, index)];
  if (slide?.inspector && isOpen(wanted)) return slide.file;
  const member = memberOf(wanted);
  return member?.kind === 'slide' ? useCohort.getState().files.get(member.name) : undefined;
}
