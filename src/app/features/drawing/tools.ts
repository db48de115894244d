import { Circle, CircleDot, Lasso, MoveUpRight, Pentagon, Ruler, Square } from 'lucide-react';
import { ellipse, type Geometry, polygon, rectangle, simplify } from '../../../objects/geometry';
import { boxAround } from '../../../slide/box';
import { addDrawing } from '../../document/editing';
import type { SlideDocument } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import type { ToolbarTool } from '../feature';

/** Unless a lesson takes it for a mark. */
function annotate(doc: SlideDocument, shape: Geometry, isEllipse = false): void {
  if (!doc.lesson?.takeShape(shape))
    addDrawing(doc, shape, { isEllipse, isFresh: true }).catch(reportError);
}

export const ANNOTATION_TOOLS: ToolbarTool[] = [
  {
    label: 'Rectangle',
    icon: Square,
    key: 'r',
    gesture: 'span',
    hint: 'Drag from corner to corner.',
    shape: (points) => rectangle(boxAround(points)),
    finish: (doc, shape) => annotate(doc, shape),
  },
  {
    label: 'Ellipse',
    icon: Circle,
    key: 'e',
    gesture: 'span',
    hint: 'Drag from corner to corner.',
    shape: (points) => ellipse(boxAround(points)),
    finish: (doc, shape) => annotate(doc, shape, true),
  },
  {
    label: 'Polygon',
    icon: Pentagon,
    key: 'p',
    gesture: 'clicks',
    hint: 'Click each corner, and the last one twice.',
    shape: polygon,
    finish: (doc, shape) => annotate(doc, shape),
  },
  {
    label: 'Freehand',
    icon: Lasso,
    key: 'f',
    gesture: 'trace',
    hint: 'Drag around the area.',
    shape: (points, pixel) => polygon(simplify(points, pixel)),
    finish: (doc, shape) => annotate(doc, shape),
  },
  {
    label: 'Point',
    icon: CircleDot,
    key: 'o',
    gesture: 'click',
    hint: 'Click to place a point.',
    shape: (points) => [{ role: 'points', points: points.slice(-1) }],
    finish: (doc, shape) => annotate(doc, shape),
    isRepeated: true,
  },
  {
    label: 'Ruler',
    icon: Ruler,
    key: 'm',
    gesture: 'span',
    hint: 'Drag from end to end.',
    shape: (points) => [{ role: 'line', points }],
    finish: (doc, shape) => addDrawing(doc, shape, { isFresh: true }).catch(reportError),
  },
  {
    label: 'Arrow',
    icon: MoveUpRight,
    key: 'a',
    gesture: 'span',
    hint: 'Drag towards the place.',
    shape: (points) => [{ role: 'line', points }],
    finish: (doc, shape) =>
      addDrawing(doc, shape, { isArrow: true, isFresh: true }).catch(reportError),
  },
];
