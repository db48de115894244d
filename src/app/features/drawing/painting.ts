/** Tools that add to an area or cut from it. Their size is fixed on screen, and so follows the zoom. */

import { Eraser, Paintbrush } from 'lucide-react';
import { geometryAt, valueAt } from '../../../objects/chunk';
import { type Geometry, isRing, rectangle, simplify } from '../../../objects/geometry';
import { intersects } from '../../../objects/predicates';
import { query } from '../../../objects/query';
import { OBJECT_TYPES } from '../../../objects/slide-object';
import { listSelected, type ObjectRef } from '../../../objects/table';
import { boxOfSize } from '../../../slide/box';
import { getAppearance } from '../../document/appearance';
import { getLayersOfView } from '../../document/comparison';
import { addDrawing, replaceSelection } from '../../document/editing';
import { onlyObject, select, toggleSelected } from '../../document/selection';
import type { SlideDocument, Tool } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import type { ToolbarTool } from '../feature';

const BRUSH_PX = 40;

const isArea = ({ chunk, row }: ObjectRef): boolean =>
  OBJECT_TYPES[chunk.types[row]] === 'annotation' && isRing(geometryAt(chunk, row)[0]);

/** The selected annotation or region, if it is one area that the paint touches. */
function findPaintedOn(doc: SlideDocument, paint: Geometry): Geometry | undefined {
  const only = onlyObject(doc.selection?.objects);
  const geometry = only && isArea(only) ? geometryAt(only.chunk, only.row) : undefined;
  return geometry && intersects(geometry, paint) ? geometry : undefined;
}

/** An eraser has only one thing to do, so it need not be told on what. */
function selectTouched(doc: SlideDocument, paint: Geometry): void {
  for (const layer of getLayersOfView(doc, false)
    .filter(({ run }) => !run)
    .toReversed()) {
    const touched = listSelected(
      query(layer.table, {
        place: { predicate: 'intersects', region: paint },
        filter: getAppearance(doc, layer).filter,
      }),
    ).findLast(isArea);
    if (!touched) continue;
    void select(doc, layer, new Map([[touched.chunk, [touched.row]]]));
    return;
  }
}

/** Regions of one class never overlap, or their total would count twice. Those that a shape grows into join the selection. */
export function takeInNeighbours(doc: SlideDocument, grown: Geometry): Geometry[] {
  const layer = doc.findLayer(doc.selection?.layerId);
  const only = onlyObject(doc.selection?.objects);
  if (!layer?.regionsOf || !only) return [];
  const nameClass = ({ chunk, row }: ObjectRef): string | undefined =>
    valueAt(chunk.classes, row)?.name;
  const neighbours = listSelected(
    query(layer.table, { place: { predicate: 'intersects', region: grown } }),
  ).filter(
    (each) =>
      nameClass(each) === nameClass(only) && (each.chunk !== only.chunk || each.row !== only.row),
  );
  for (const each of neighbours) toggleSelected(doc, layer, each);
  return neighbours.map(({ chunk, row }) => geometryAt(chunk, row));
}

/** Paint that touches no selected area begins a new one. */
export async function applyPaint(
  doc: SlideDocument,
  given: Geometry,
  isErasing: boolean,
): Promise<void> {
  const { intersectAreas, subtract, unite } = await import('../../../objects/set-operations');
  const paint = intersectAreas(given, rectangle(boxOfSize(doc.slide.info)));
  if (paint.length === 0) return;
  if (isErasing && !findPaintedOn(doc, paint)) selectTouched(doc, paint);
  const before = findPaintedOn(doc, paint);
  if (before) {
    const after = isErasing
      ? subtract(before, paint)
      : unite([before, paint, ...takeInNeighbours(doc, paint)]);
    replaceSelection(doc, after.length > 0 ? [after] : []);
  } else if (!isErasing) await addDrawing(doc, paint);
}

async function paintStroke(doc: SlideDocument, line: Geometry, isErasing: boolean): Promise<void> {
  const radius = BRUSH_PX / 2 / (doc.camera?.zoom ?? 1);
  const { expand } = await import('../../../objects/set-operations');
  await applyPaint(doc, expand(line, radius), isErasing);
}

export const STROKE = {
  gesture: 'stroke',
  shape: (points, pixel) => [{ role: 'line', points: simplify(points, pixel / 2) }],
  isRepeated: true,
} satisfies Partial<Tool>;

export const paintBrush: ToolbarTool = {
  ...STROKE,
  label: 'Brush',
  icon: Paintbrush,
  key: 'b',
  hint: 'Drag to paint, or to add to the selected area. Zoom in for a finer brush.',
  widthPx: BRUSH_PX,
  finish: (doc, line, isOpposite) => paintStroke(doc, line, isOpposite).catch(reportError),
};

export const eraser: ToolbarTool = {
  ...paintBrush,
  label: 'Eraser',
  icon: Eraser,
  key: 'x',
  hint: 'Drag to cut from an area. Zoom in for a finer eraser.',
  finish: (doc, line) => paintStroke(doc, line, true).catch(reportError),
};
