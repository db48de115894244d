/** How a job's updates become a result, and a result becomes layers. */

import { withPlanes } from '../objects/columns';
import type { ObjectTable } from '../objects/table';
import { unusedName } from '../slide/names';
import { NOT_BEGUN, type Plan, type Run } from '../storage/run';
import { createLayer, type Layer, type ResultLayer } from '../storage/work';
import type { Byproducts, Companion, JobUpdate } from './analysis';
import { findAnalysis } from './registry';

export interface Result extends Byproducts {
  table: ObjectTable;
  run: Run;
}

export function applyUpdate(result: Result, update: JobUpdate): Result {
  const { table, run } = result;
  const {
    append = [],
    replace,
    companions,
    finished,
    damaged = [],
    findings,
    progress,
    backend,
    ...byproducts
  } = update;
  const { frame, isStack } = run;
  const place = (objects: ObjectTable): ObjectTable =>
    frame && !isStack ? withPlanes(objects, () => frame) : objects;
  const found = place(append);
  const added = findAnalysis(run.card).admit?.(found, table) ?? found;
  const grown = added.length > 0 ? [...table, ...added] : table;
  const damagedOnce = new Map(
    [...run.damaged, ...damaged].map((box) => [JSON.stringify(box), box]),
  );
  return {
    ...result,
    ...byproducts,
    companions:
      companions?.map((each) =>
        each.role === 'regions' ? { ...each, table: place(each.table) } : each,
      ) ?? result.companions,
    table: replace ? place(replace) : grown,
    run: {
      ...run,
      ...findings,
      progress: progress ?? run.progress,
      backend: backend ?? run.backend,
      finished: finished ? run.finished.concat(finished) : run.finished,
      damaged: [...damagedOnce.values()],
    },
  };
}

export const nameLayer = (stem: string, layers: Layer[]): string =>
  unusedName(
    stem,
    layers.map(({ name }) => name),
  );

/** The empty layer that a plan will fill, beside `layers`. */
export function createResultLayer(plan: Plan, layers: Layer[]): Layer {
  const { name, chooseStyle } = findAnalysis(plan.card);
  const layer = createLayer(nameLayer(name, layers), [], chooseStyle?.(plan.card));
  return { ...layer, run: { ...plan, ...NOT_BEGUN } };
}

export function createCompanionLayer(
  source: Pick<Layer, 'id' | 'name'> & Partial<Layer>,
  { role, table, style, outlining }: Companion,
  layers: Layer[],
): Layer {
  const name = nameLayer(`${source.name} ${role}`, layers);
  const layer = { ...createLayer(name, table, style), isTransient: source.isTransient };
  if (role === 'graph') return { ...layer, graphOf: source.id };
  if (role === 'regions') return { ...layer, regionsOf: source.id, outlining };
  // Beneath the layer that it belongs to.
  return { ...layer, createdAt: (source.createdAt ?? layer.createdAt) - 1 };
}

/**
 * `layer` as a result leaves it and, once that is whole, the layers that come with it. The page, the queue and the command line all ask here.
 * They are named apart from `others`.
 */
export function makeLayers(
  layer: Layer,
  { table, run, tissue, companions = [] }: Result,
  others: Layer[],
): [ResultLayer, ...Layer[]] {
  const finished = run.isComplete ? companions : [];
  return [
    { ...layer, table, run, tissue },
    ...finished.map((each) => createCompanionLayer(layer, each, others)),
  ];
}
