/** What a click or a stroke means while a lesson is under way. */

import { median } from 'd3-array';
import { type CountLayer, isCountLayer } from '../../../analyses/nuclei/count';
import { OUTSIDE_CLASS } from '../../../analyses/regions/taught';
import { nameCall } from '../../../nuclei/calls';
import { CORRECTION, type Correction } from '../../../nuclei/corrections';
import { measureShape } from '../../../nuclei/measurements';
import { centreAt, valueAt } from '../../../objects/chunk';
import { columnOf } from '../../../objects/columns';
import { append } from '../../../objects/edit';
import { ellipse, type Geometry } from '../../../objects/geometry';
import { locate } from '../../../objects/predicates';
import { findRow } from '../../../objects/table';
import { boxAt, boxOfSize, grow, meets, type Point } from '../../../slide/box';
import { sharePlane } from '../../../slide/slide';
import type { Layer } from '../../../storage/work';
import { ANSWERS, answerOf } from '../../../teaching/count-lesson';
import { findRowsUnder } from '../../../teaching/lesson';
import { chooseCellRecipe } from '../../../teaching/material';
import { commitLayer } from '../../document/history';
import type { SlideDocument } from '../../document/slide-document';
import { notify } from '../../page/notices';
import { addMark, getTeaching } from './lesson';

const USUAL_AREA_UM2 = 40;

/** A disc of the usual size. It is negative, since the nuclei that get missed are pale. */
function addCell(doc: SlideDocument, layer: CountLayer, at: Point): void {
  const { table, run } = layer;
  const isOnSlide = meets(boxOfSize(doc.slide.info), boxAt(at));
  if (!isOnSlide || !run.mpp || (run.scope && locate(at, run.scope) === 'outside')) {
    notify('info', 'That lies outside what was counted.');
    return;
  }
  const radiusUm = Math.sqrt((median(columnOf(table, 'area')) ?? USUAL_AREA_UM2) / Math.PI);
  const geometry = ellipse(grow(boxAt(at), radiusUm / run.mpp));
  const cell = {
    type: 'detection' as const,
    geometry,
    class: nameCall(run.tellsTumour ? 'Tumor' : undefined, 0, run.cutoff),
    measurements: measureShape(geometry[0].points, run.mpp),
    texts: { [CORRECTION]: 'added' satisfies Correction },
    features: new Int8Array(chooseCellRecipe(table).networkFeatures),
  };
  commitLayer(doc, layer.id, { ...layer, table: append(table, [cell]) });
}

/** `row` is counted through the whole table. */
export function answer(
  doc: SlideDocument,
  { table }: CountLayer,
  row: number,
  classIndex: number,
): void {
  const found = findRow(table, row);
  addMark(doc, [{ role: 'points', points: [centreAt(found.chunk, found.row)] }], classIndex);
}

/** The opposite of any class is the second, and of that the first. */
export const chooseMarkClass = (chosen: number, isOpposite = false): number =>
  isOpposite ? Number(chosen !== OUTSIDE_CLASS) : chosen;

/** A click on another slice says nothing of the one that was analysed. */
export function isOnFrameOf({ frame }: SlideDocument, layer: Layer | undefined): boolean {
  return sharePlane(layer?.run?.frame, frame);
}

/** Returns whether a lesson has taken the shape. */
export function markOrCorrect(doc: SlideDocument, shape: Geometry, isOpposite = false): boolean {
  const layer = doc.findLayer(doc.lesson?.layerId);
  const teaching = getTeaching(doc);
  if (teaching?.material.places)
    return (
      isOnFrameOf(doc, layer) &&
      addMark(doc, shape, chooseMarkClass(teaching.classIndex, isOpposite))
    );
  if (isOpposite) return false;
  if (!isCountLayer(layer) || !layer.style.visible) return addMark(doc, shape);
  if (shape[0].role !== 'points') return addMark(doc, shape, ANSWERS.notTumour);
  const [row] = findRowsUnder(layer.table, shape);
  if (row === undefined) addCell(doc, layer, shape[0].points[0]);
  else {
    const found = findRow(layer.table, row);
    const now = answerOf(valueAt(found.chunk.classes, found.row), layer.run.cutoff);
    answer(doc, layer, row, (now + 1) % Object.keys(ANSWERS).length);
  }
  return true;
}
