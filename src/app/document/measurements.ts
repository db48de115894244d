import { sum } from 'd3-array';
import { findDoubt } from '../../analyses/heatmap/verdict';
import type { NucleiLayer } from '../../analyses/nuclei/findings';
import { nuclei } from '../../analyses/nuclei/nuclei';
import {
  type CountedCells,
  type Measured,
  MOST_MEASURED,
  prepareMeasuring,
  type Surroundings,
  selectOfType,
} from '../../analyses/regions/measurements';
import { yieldToPage } from '../../analyses/scheduling';
import { isTaught } from '../../nn/model';
import { objectAt } from '../../objects/chunk';
import { extract } from '../../objects/edit';
import { joinScopes } from '../../objects/formats/counts';
import {
  COMMENT,
  OBJECT_TYPES,
  type ObjectClass,
  type SlideObject,
} from '../../objects/slide-object';
import { listSelected, type ObjectRef, objectsOf } from '../../objects/table';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import type { SlideDocument } from './slide-document';

export interface MeasuredRow extends Measured {
  id: string;
  layer: Layer;
  ref: ObjectRef;
  name: string;
  class?: ObjectClass;
  comment?: string;
}

const countAnnotations = ({ table }: Layer): number =>
  sum(table, ({ types }) => sum(types, (type) => Number(OBJECT_TYPES[type] === 'annotation')));

/** The drawings, the imported annotations that are shown, and the regions that are shown or else the last. */
export function listAnnotatedLayers({ layers }: SlideDocument): Layer[] {
  const outlines = layers.filter(({ regionsOf }) => regionsOf);
  const hidden = outlines.some(({ style }) => style.visible) ? undefined : outlines.at(-1);
  return layers.filter((layer) => {
    const isWanted = layer.style.visible || layer.isDrawing || layer === hidden;
    const count =
      isWanted && !layer.run && !layer.graphOf && !layer.isTransient ? countAnnotations(layer) : 0;
    return count > 0 && count <= MOST_MEASURED;
  });
}

/** The last that is shown, or else the last. A count that has stopped halfway says nothing of any region. */
export function findCells({ layers }: SlideDocument): NucleiLayer | undefined {
  const found = layers.filter(({ run, graphOf, table }) =>
    run
      ? run.isComplete && nuclei.takes(run.card)
      : !graphOf &&
        table.some(({ types }) =>
          types.some((type) => ['detection', 'cell'].includes(OBJECT_TYPES[type])),
        ),
  );
  return found.findLast(({ style }) => style.visible) ?? found.at(-1);
}

function describeCells({ table, run, countedIn }: NucleiLayer): CountedCells {
  if (!run)
    return { table: extract(selectOfType(table, 'detection', 'cell')), scope: countedIn ?? null };
  const { scope, cutoff, frame, lesson, tellsTumour, card } = run;
  return {
    table,
    scope,
    naming: cutoff,
    frame,
    lacksTumourClass: !lesson && !tellsTumour && !isTaught(card),
  };
}

const listAnnotations = ({ table }: Layer): SlideObject[] => [
  ...objectsOf(extract(selectOfType(table, 'annotation'))),
];

export function getSurroundings(doc: SlideDocument): Surroundings {
  const cells = findCells(doc);
  const layers = listAnnotatedLayers(doc);
  const getRun = ({ regionsOf }: Layer): Run | undefined => doc.findLayer(regionsOf)?.run;
  const isDoubted = (layer: Layer): boolean => {
    const run = getRun(layer);
    return run !== undefined && findDoubt(run) !== undefined;
  };
  const scopes = layers.flatMap((layer) => getRun(layer) ?? []).map(({ scope }) => scope);
  return {
    mpp: doc.mpp,
    annotations: layers.flatMap(listAnnotations),
    doubted: new Set(
      layers
        .filter(isDoubted)
        .flatMap(listAnnotations)
        .map(({ id }) => id),
    ),
    searched: joinScopes(scopes) ?? undefined,
    cells: cells && describeCells(cells),
  };
}

/** The page stays free between rows. */
export async function measureRows(
  doc: SlideDocument,
  signal?: AbortSignal,
): Promise<MeasuredRow[]> {
  const layers = listAnnotatedLayers(doc);
  if (layers.length === 0) return [];
  const measure = await prepareMeasuring(getSurroundings(doc));
  const rows: MeasuredRow[] = [];
  for (const layer of layers)
    for (const [at, ref] of listSelected(selectOfType(layer.table, 'annotation')).entries()) {
      await yieldToPage();
      signal?.throwIfAborted();
      const object = objectAt(ref.chunk, ref.row);
      const name = object.texts?.name ?? `${layer.name} ${at + 1}`;
      rows.push({
        ...measure(object),
        id: layer.id + object.id,
        layer,
        ref,
        name,
        class: object.class,
        comment: object.texts?.[COMMENT],
      });
    }
  return rows;
}
