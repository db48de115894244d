import { sum } from 'd3-array';
import type { NucleiLayer } from '../../analyses/nuclei/findings';
import { nuclei } from '../../analyses/nuclei/nuclei';
import {
  type Measured,
  MOST_MEASURED,
  prepareMeasuring,
  type Surroundings,
  selectOfType,
} from '../../analyses/regions/measurements';
import { yieldToPage } from '../../analyses/scheduling';
import { objectAt } from '../../objects/chunk';
import { extract } from '../../objects/edit';
import { OBJECT_TYPES, type ObjectClass } from '../../objects/slide-object';
import { listSelected, type ObjectRef, objectsOf } from '../../objects/table';
import type { Layer } from '../../storage/work';
import type { SlideDocument } from './slide-document';

export interface MeasuredRow extends Measured {
  id: string;
  layer: Layer;
  ref: ObjectRef;
  name: string;
  class?: ObjectClass;
}

const countAnnotations = ({ table }: Layer): number =>
  sum(table, ({ types }) => sum(types, (type) => Number(OBJECT_TYPES[type] === 'annotation')));

/** The drawings, regions and imported annotations that are shown. */
export const listAnnotatedLayers = ({ layers }: SlideDocument): Layer[] =>
  layers.filter((layer) => {
    const count =
      layer.style.visible && !layer.run && !layer.graphOf && !layer.isTransient
        ? countAnnotations(layer)
        : 0;
    return count > 0 && count <= MOST_MEASURED;
  });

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

export function getSurroundings(doc: SlideDocument): Surroundings {
  const layer = findCells(doc);
  const cells = layer && {
    table: layer.run ? layer.table : extract(selectOfType(layer.table, 'detection', 'cell')),
    scope: layer.run?.scope ?? null,
    naming: layer.run?.cutoff,
  };
  const annotations = listAnnotatedLayers(doc).flatMap(({ table }) => [
    ...objectsOf(extract(selectOfType(table, 'annotation'))),
  ]);
  return { mpp: doc.mpp, annotations, cells };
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
      });
    }
  return rows;
}
