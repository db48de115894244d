import { minIndex, range } from 'd3-array';
import { create } from 'zustand';
import {
  bestRows,
  directionOf,
  productWith,
  SIMILARITY,
  scalerOfSample,
  unitRows,
} from '../../atlas/search';
import type { CohortMatch } from '../../jobs/search-job';
import { GENERAL_ENCODER } from '../../mil/feature-sources';
import { evenSample } from '../../mil/features/sample';
import type { Scaler } from '../../mil/features/scaler';
import type { Model } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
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
import type { Layer, Run } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { startAnalysis } from './analysis';
import { instancesOfLayer } from './features';
import { layerName, SIMILARITY_STYLE } from './layer-defaults';
import { findLayer, putLayer, restyle, updateLayer } from './layers';
import { modelOfRun, selectModel } from './models';
import { reportError } from './notices';
import { useApp } from './store';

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

export const useSearch = create<{
  search: Search | null /** They outlast the slide, so that each can be visited. */;
  cohortMatches: CohortMatch[];
}>(() => ({ search: null, cohortMatches: [] }));

function refine(search: Search, marks: Search['marks']): void {
  const { rows, layerId, table } = search;
  const width = rows.dims[1];
  const [yes, no] = [true, false].map((side) =>
    [...marks]
      .filter(([, mark]) => mark === side)
      .map(([row]) => rows.data.subarray(row * width, (row + 1) * width)),
  );
  const layer = findLayer(layerId);
  if (!layer) return;
  const direction = yes.length > 0 ? directionOf(yes, no) : undefined;
  const scores = direction && productWith(rows, direction);
  useSearch.setState({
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
  const { search } = useSearch.getState();
  if (search && rows.length > 0)
    refine(search, new Map([...search.marks, ...rows.map((row) => [row, isYes] as const)]));
}

export function clearMarks(): void {
  const { search } = useSearch.getState();
  if (search) refine({ ...search, marksYes: true }, new Map());
}

/** Returns whether a search has taken the click. */
export function markAt(point: Point): boolean {
  const { search } = useSearch.getState();
  if (!search || !findLayer(search.layerId)?.style.visible) return false;
  const row = minIndex(search.boxes, (box) => distance(centreOf(box), point));
  if (encloses(search.boxes[row], boxAt(point))) markRows([row], search.marksYes);
  return true;
}

function markRegion(region: Geometry): void {
  const { search } = useSearch.getState();
  const inside = range(search?.boxes.length ?? 0).filter(
    (row) => search && locate(centreOf(search.boxes[row]), region) !== 'outside',
  );
  if (inside.length > 0) markRows(evenSample(inside, MARKS_OF_REGION), search?.marksYes ?? true);
  else markAt(centroidOf(region));
}

/** On a layer that an encoder has finished. */
export async function searchLayer(source: Layer, run: Run): Promise<void> {
  const model = modelOfRun(source, run);
  const { bag, table } = await instancesOfLayer(source);
  // A search writes over its layer, which would undo corrections.
  const layer = source.isEdited ? { ...createLayer(layerName(LAYER_NAME), table), run } : source;
  if (source.isEdited) putLayer(layer.id, layer);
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
  const { region } = useApp.getState();
  if (region) markRegion(region);
  const stop = useApp.subscribe((now, before) => {
    if (useSearch.getState().search?.layerId !== layer.id) return stop();
    if (!findLayer(layer.id)) return useSearch.setState({ search: null });
    if (now.region && now.region !== before.region) markRegion(now.region);
  });
}

/** With the chosen heatmap model if that is an encoder, and else the general one. Other heatmaps step aside. */
export function startSearch(): void {
  const state = useApp.getState();
  const chosen = selectModel(state, 'mil');
  const model =
    chosen.card.kind === 'encoder' && !chosen.card.query
      ? chosen
      : (state.models.find(({ card }) => card.name === GENERAL_ENCODER) as Model);
  if (
    useSearch.getState().search ||
    state.layers.some(({ id, name }) => name.startsWith(LAYER_NAME) && state.jobs[id])
  )
    return;
  for (const layer of state.layers)
    if (holdsOnly(layer.table, 'tile') && layer.style.visible) restyle(layer, { visible: false });
  startAnalysis(
    model,
    'slide',
    { name: layerName(LAYER_NAME) },
    (layer) => void searchLayer(layer, layer.run as Run).catch(reportError),
  );
}

/** The search as a model, which needs no examples to run on another slide. */
export function modelOfSearch(
  { model: { card, files }, scaler, direction, marks }: Search,
  name: string,
): Model {
  const { encoder, overlap, minTissueShare } = card as Extract<ModelCard, { kind: 'encoder' }>;
  const query = {
    mean: [...scaler.mean],
    scale: [...scaler.scale],
    direction: [...(direction ?? [])],
  };
  const about = {
    stain: card.stain,
    trainingData: `${marks.size} patches marked on ${useApp.getState().slide?.info.name}.`,
    limits: 'It shows likeness to those examples, and has not been validated.',
  };
  return {
    card: parseCard({ kind: 'encoder', name, ...about, encoder, overlap, minTissueShare, query }),
    files,
  };
}
