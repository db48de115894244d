import { measureRegion } from '../../analyses/regions/outline';
import { patch } from '../../objects/edit';
import type { Filter } from '../../objects/filter';
import { query } from '../../objects/query';
import { measureSize, rescaleSizes } from '../../objects/sizes';
import { OBJECT_TYPES } from '../../objects/slide-object';
import type { ObjectTable } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { showDialog } from '../page/dialog';
import { rewriteHistory } from './history';
import { updateLayer } from './layers';
import type { SlideDocument } from './slide-document';

/** Drawings and regions get their sizes, and imported annotations renew those that they have. */
export function remeasureAnnotations(
  doc: SlideDocument,
  { id, table, isDrawing, regionsOf }: Layer,
  from: number | null,
  to: number,
): void {
  const measure = isDrawing ? measureSize : regionsOf ? measureRegion : undefined;
  const isAnnotation: Filter = (chunk) => (row) => OBJECT_TYPES[chunk.types[row]] === 'annotation';
  const remeasure = (objects: ObjectTable): ObjectTable =>
    patch(objects, query(objects, { filter: isAnnotation }), (object) => ({
      ...object,
      measurements: {
        ...rescaleSizes(object.measurements ?? {}, object.geometry, { from, to }),
        ...measure?.(object.geometry, to),
      },
    }));
  rewriteHistory(doc, id, remeasure);
  const measured = remeasure(table);
  if (measured.some((chunk, at) => chunk !== table[at])) updateLayer(doc, id, { table: measured });
}

/** A model's results cannot be measured again: their layer says that they are off. */
export function setPixelSize(doc: SlideDocument, mpp: number): void {
  const before = doc.mpp;
  if (mpp === before) return;
  doc.updateRecord({ mpp });
  for (const layer of doc.layers) if (!layer.run) remeasureAnnotations(doc, layer, before, mpp);
}

/** Asks for the pixel size first if there is none. */
export function withMpp(doc: SlideDocument, proceed: (mpp: number) => void): void {
  const { mpp } = doc;
  if (doc.signal.aborted) return;
  if (mpp === null) showDialog({ name: 'pixel-size', onSet: () => withMpp(doc, proceed) });
  else proceed(mpp);
}
