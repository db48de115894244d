/** The annotations that are few enough to be a person's, and what is written beside them. */

import { selectOfType } from '../../analyses/regions/measurements';
import { objectAt, valueAt } from '../../objects/chunk';
import { extract } from '../../objects/edit';
import { areaOf, type Geometry, isRing, lengthOf } from '../../objects/geometry';
import { query } from '../../objects/query';
import { ARROWHEAD, COMMENT, type SlideObject } from '../../objects/slide-object';
import {
  countObjects,
  holdsOnly,
  listSelected,
  type ObjectRef,
  objectsOf,
} from '../../objects/table';
import type { Layer } from '../../storage/work';
import type { Label } from '../../viewer/labels';
import { formatArea, formatCount, formatLength } from '../page/format';
import { getAppearance } from './appearance';
import { listAnnotatedLayers } from './measurements';
import type { SlideDocument } from './slide-document';

const MOST_LABELLED = 200;
/** An imported layer with more is a data set. */
const MOST_IMPORTED_MARKS = 30;

export function describeSize(geometry: Geometry, mpp: number | null): string {
  if (isRing(geometry[0]))
    return mpp ? formatArea(areaOf(geometry) * mpp ** 2) : `${formatCount(areaOf(geometry))} px²`;
  return mpp ? formatLength(lengthOf(geometry) * mpp) : `${formatCount(lengthOf(geometry))} px`;
}

export function labelObject(
  { id = '', geometry, texts }: SlideObject,
  mpp: number | null,
  withArea = false,
): Label {
  const arrowhead = texts?.[ARROWHEAD];
  const hasSize = geometry[0].role === 'line' ? !arrowhead : withArea && isRing(geometry[0]);
  return {
    id,
    geometry,
    arrowhead,
    text: [texts?.name, hasSize && describeSize(geometry, mpp)].filter(Boolean).join(' · '),
  };
}

/** Of the annotations that these layers show. */
export function listLabels(doc: SlideDocument, layers: Layer[], withArea = false): Label[] {
  return layers
    .filter(({ table }) => countObjects(table) <= MOST_LABELLED && holdsOnly(table, 'annotation'))
    .flatMap((layer) =>
      [...objectsOf(extract(query(layer.table, getAppearance(doc, layer))))].map((object) =>
        labelObject({ ...object, id: layer.id + object.id }, doc.mpp, withArea && !layer.run),
      ),
    );
}

export interface NumberedMark {
  layer: Layer;
  ref: ObjectRef;
  object: SlideObject;
  /** From 1. */
  number: number;
}

/** The drawings, a few imported annotations, and any other annotation or region that has a comment. */
export function listMarks(doc: SlideDocument): NumberedMark[] {
  return listAnnotatedLayers(doc)
    .flatMap((layer) => {
      const isOfMarks =
        layer.isDrawing || (!layer.regionsOf && countObjects(layer.table) <= MOST_IMPORTED_MARKS);
      return listSelected(selectOfType(layer.table, 'annotation'))
        .filter(({ chunk, row }) => isOfMarks || valueAt(chunk.texts.get(COMMENT), row))
        .map((ref) => ({ layer, ref, object: objectAt(ref.chunk, ref.row) }));
    })
    .map((mark, at) => ({ ...mark, number: at + 1 }));
}

/** In the report, where a layer's name could give away a file's. */
export const titleMark = ({ number, object }: NumberedMark): string =>
  `${number}. ${object.texts?.name ?? object.class?.name ?? 'Mark'}`;
