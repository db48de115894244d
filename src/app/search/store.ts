import { minIndex, range } from 'd3-array';
import { create } from 'zustand';
import { isEncoderCard, SIMILARITY_STYLE } from '../../analyses/search/search';
import type { CohortMatch } from '../../analyses/search/search-bags';
import {
  bestRows,
  directionOf,
  productWith,
  SIMILARITY,
  scalerOfSample,
  unitRows,
} from '../../atlas/search';
import { GENERAL_ENCODER } from '../../mil/feature-sources';
import { evenSample } from '../../mil/features/sample';
import type { Scaler } from '../../mil/features/scaler';
import type { Model } from '../../nn/model';
import type { EncoderCard } from '../../nn/model-card';
import { parseCard } from '../../nn/model-card';
import type { Tensor } from '../../nn/network';
import { boundsAt } from '../../objects/chunk';
import { withMeasurements } from '../../objects/columns';
import type { Geometry } from '../../objects/geometry';
import { centroidOf, distance } from '../../objects/geometry';
import { locate } from '../../objects/predicates';
import type { ObjectTable } from '../../objects/table';
import { allRows, holdsOnly } from '../../objects/table';
import type { Box, Point } from '../../slide/box';
import { boxAt, centreOf, encloses } from '../../slide/box';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { readLayerInstances } from '../features/actions';
import {
  addLayer,
  findLayer,
  getLayers,
  nameNewLayer,
  showLayer,
  updateLayer,
  useLayers,
} from '../layers/store';
import { findModelOfRun, getModels, selectModel, useModels } from '../models/store';
import { reportError } from '../notices/store';
import { readOnly } from '../owned-store';
import { startAnalysis } from '../runs/actions';
import { useJobs } from '../runs/jobs';
import { useSelection } from '../selection/store';
import { useSession } from '../session/store';

const LAYER_NAME = 'Similar tissue';
const MATCHES = 8;
const MARKS_OF_REGION = 30;

interface Search {
  layerId: string;
  model: Model;
  /** The patches, as the encoder made them, and their features. */
  table: ObjectTable;
  boxes: Box[];
  rows: Tensor;
  scaler: Scaler;
  /** By row: yes or no. */
  marks: Map<number, boolean>;
  /** What a click on the slide means. */
  marksYes: boolean;
  matches: number[];
  direction?: Float32Array;
}

const store = create(() => ({
  search: null as Search | null,
  /** They outlast the slide, so that each can be visited. */
  cohortMatches: [] as CohortMatch[],
}));

export const useSearch = readOnly(store);

export const endSearch = (): void => store.setState({ search: null });

export const showCohortMatches = (cohortMatches: CohortMatch[]): void =>
  store.setState({ cohortMatches });

export function chooseMark(marksYes: boolean): void {
  store.setState(({ search }) => ({ search: search && { ...search, marksYes } }));
}

useLayers.subscribe(() => {
  const { search } = store.getState();
  if (search && !findLayer(search.layerId)) endSearch();
});

useSelection.subscribe(({ region }, before) => {
  if (region && region !== before.region) markRegion(region);
});

function refine(search: Search, marks: Search['marks']): void {
  const { rows, layerId, table } = search;
  const width = rows.dims[1];
  const listMarked = (side: boolean): Float32Array[] =>
    [...marks]
      .filter(([, mark]) => mark === side)
      .map(([row]) => rows.data.subarray(row * width, (row + 1) * width));
  const yes = listMarked(true);
  const no = listMarked(false);
  const layer = findLayer(layerId);
  if (!layer) return;
  const direction = yes.length > 0 ? directionOf(yes, no) : undefined;
  const scores = direction && productWith(rows, direction);
  store.setState({
    search: {
      ...search,
      marks,
      direction,
      matches: scores ? bestRows(scores, MATCHES, (row) => marks.has(row)) : [],
    },
  });
  const waiting = { colorBy: null, isFilled: true, opacity: 0.15 };
  const style = !scores ? waiting : search.direction ? {} : SIMILARITY_STYLE;
  updateLayer(layerId, {
    table: scores ? withMeasurements(table, { [SIMILARITY]: scores }) : table,
    style: { ...layer.style, ...style },
  });
}

export function markRows(rows: number[], isYes: boolean): void {
  const { search } = store.getState();
  if (search && rows.length > 0)
    refine(search, new Map([...search.marks, ...rows.map((row) => [row, isYes] as const)]));
}

export function clearMarks(): void {
  const { search } = store.getState();
  if (search) refine({ ...search, marksYes: true }, new Map());
}

/** Returns whether a search has taken the click. */
export function markAt(point: Point): boolean {
  const { search } = store.getState();
  if (!search || !findLayer(search.layerId)?.style.visible) return false;
  const row = minIndex(search.boxes, (box) => distance(centreOf(box), point));
  if (encloses(search.boxes[row], boxAt(point))) markRows([row], search.marksYes);
  return true;
}

function markRegion(region: Geometry): void {
  const { search } = store.getState();
  const inside = range(search?.boxes.length ?? 0).filter(
    (row) => search && locate(centreOf(search.boxes[row]), region) !== 'outside',
  );
  if (inside.length > 0) markRows(evenSample(inside, MARKS_OF_REGION), search?.marksYes ?? true);
  else markAt(centroidOf(region));
}

/** On a layer that an encoder has finished. */
export async function searchLayer(source: Layer, run: Run): Promise<void> {
  const model = findModelOfRun(source, run);
  const { bag, table } = await readLayerInstances(source);
  // A search writes over its layer, which would undo corrections.
  const layer = source.isEdited ? { ...createLayer(nameNewLayer(LAYER_NAME), table), run } : source;
  if (source.isEdited) addLayer(layer);
  const scaler = scalerOfSample(bag.features);
  const boxes = table.flatMap((chunk) => allRows(chunk).map((row) => boundsAt(chunk, row)));
  refine(
    {
      layerId: layer.id,
      model,
      table,
      boxes,
      rows: unitRows(bag.features, scaler),
      scaler,
      marks: new Map(),
      marksYes: true,
      matches: [],
    },
    new Map(),
  );
  const { region } = useSelection.getState();
  if (region) markRegion(region);
}

/** With the chosen heatmap model if that is an encoder, and else the general one. Other heatmaps step aside. */
export async function startSearch(): Promise<void> {
  const chosen = selectModel(useModels.getState(), 'Heatmap');
  const general = getModels().find(({ card }) => card.name === GENERAL_ENCODER) as Model;
  const model = isEncoderCard(chosen.card) && !chosen.card.query ? chosen : general;
  const { jobs } = useJobs.getState();
  const isUnderWay = getLayers().some(({ id, name }) => name.startsWith(LAYER_NAME) && jobs[id]);
  if (store.getState().search || isUnderWay) return;
  for (const layer of getLayers())
    if (holdsOnly(layer.table, 'tile') && layer.style.visible) showLayer(layer, false);
  const layer = await startAnalysis(model, 'slide', { name: nameNewLayer(LAYER_NAME) });
  if (layer?.run) await searchLayer(layer, layer.run).catch(reportError);
}

/** The search as a model, which needs no examples to run on another slide. */
export function makeSearchModel(
  { model: { card, files }, scaler, direction, marks }: Search,
  name: string,
): Model {
  const { encoder, overlap, minTissueShare } = card as EncoderCard;
  const query = {
    mean: [...scaler.mean],
    scale: [...scaler.scale],
    direction: [...(direction ?? [])],
  };
  const about = {
    stain: card.stain,
    trainingData: `${marks.size} patches marked on ${useSession.getState().slide?.info.name}.`,
    limits: 'It shows likeness to those examples, and has not been validated.',
  };
  return {
    card: parseCard({ kind: 'encoder', name, ...about, encoder, overlap, minTissueShare, query }),
    files,
  };
}
