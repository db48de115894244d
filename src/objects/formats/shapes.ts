/** What the readers of other viewers' annotations share. */

import type { Box, Point } from '../../slide/box';
import { parseNumber } from '../../slide/numbers';
import type { Rgb } from '../../slide/raster';
import type { XmlElement } from '../../slide/xml';
import { ellipse, type Path } from '../geometry';
import { classNamed, type SlideObject } from '../slide-object';

export type Shape = Pick<SlideObject, 'geometry' | 'extras'>;

export const ellipseIn = (box: Box): Shape => ({
  geometry: ellipse(box),
  extras: { isEllipse: true },
});

/** Too few points for the shape that was asked for make a line or a point. */
export function shapeThrough(points: Point[], role: Path['role'] = 'outline'): Shape | null {
  if (points.length === 0) return null;
  const fitting =
    points.length === 1 ? 'points' : points.length === 2 && role === 'outline' ? 'line' : role;
  return { geometry: [{ role: fitting, points }] };
}

export const pointOfXml = ({ attributes: { x, y } }: XmlElement): Point => [
  parseNumber(x),
  parseNumber(y),
];

export function annotation(
  shape: Shape | null,
  { name, className, color }: { name?: string; className?: string; color?: Rgb },
): SlideObject | null {
  return (
    shape && {
      type: 'annotation',
      geometry: shape.geometry,
      class: className
        ? { name: className, color: color ?? classNamed(className).color }
        : undefined,
      texts: name ? { name } : undefined,
      extras: color && !className ? { ...shape.extras, color } : shape.extras,
    }
  );
}
