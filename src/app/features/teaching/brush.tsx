import { Brush } from 'lucide-react';
import type { ReactNode } from 'react';
import { distance, type Geometry, lengthOf, polygon, simplify } from '../../../objects/geometry';
import type { Point } from '../../../slide/box';
import { CLICK_SLOP_PX } from '../../../viewer/drawing/tools';
import { chooseTool } from '../../document/selection';
import type { Tool } from '../../document/slide-document';
import { IconButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';

/** A stroke that ends this near its start, as a share of its length, has circled something. */
const CLOSING_SHARE = 0.15;

function shapeStroke(points: Point[], pixel: number): Geometry {
  const line: Geometry = [{ role: 'line', points: simplify(points, pixel) }];
  const length = lengthOf(line);
  if (length < 2 * CLICK_SLOP_PX * pixel) return [{ role: 'points', points: points.slice(0, 1) }];
  const isClosed = distance(points[0], points[points.length - 1]) < CLOSING_SHARE * length;
  return isClosed && line[0].points.length > 3 ? polygon(line[0].points) : line;
}

export const brush: Tool = {
  gesture: 'stroke',
  hint: 'Drag to paint or circle. Press Esc to pan.',
  shape: shapeStroke,
  finish: ({ lesson }, shape, isOpposite) => lesson?.takeShape(shape, isOpposite),
  isRepeated: true,
};

export function BrushButton(): ReactNode {
  const doc = useDocument();
  const isPainting = doc.tool === brush;
  return (
    <IconButton
      icon={Brush}
      label="Paint or circle by dragging"
      isPressed={isPainting}
      onClick={() => chooseTool(doc, isPainting ? null : brush)}
    />
  );
}
