/** The annotations of the Digital Slide Archive and HistomicsUI: one, a list, or as its API wraps them. */

import type { Point } from '../../slide/box';
import * as z from '../../slide/zod';
import { mapPoints, type Path, rectangle } from '../geometry';
import type { SlideObject } from '../slide-object';
import { colorOf, isRecord } from './feature-properties';
import { annotation, ellipseIn, type Shape, shapeThrough } from './shapes';
import { readJson } from './text-stream';

const point = z
  .array(z.number())
  .min(2)
  .transform(([x, y]): Point => [x, y]);

const element = z.object({
  type: z.string(),
  points: z.array(point).optional(),
  holes: z.array(z.array(point)).optional(),
  closed: z.boolean().optional(),
  center: point.optional(),
  width: z.number().optional(),
  height: z.number().optional(),
  radius: z.number().optional(),
  rotation: z.number().default(0),
  lineColor: z.string().optional(),
  group: z.string().optional(),
  label: z.object({ value: z.string() }).optional(),
});

function shapeOf({
  type,
  points = [],
  holes = [],
  closed,
  center,
  radius = 0,
  width = 2 * radius,
  height = 2 * radius,
  rotation,
}: z.infer<typeof element>): Shape | null {
  if (type === 'polyline' || type === 'arrow') {
    const shape = shapeThrough(points, closed ? 'outline' : 'line');
    if (shape?.geometry[0].role === 'outline')
      shape.geometry.push(...holes.map((hole): Path => ({ role: 'hole', points: hole })));
    return shape;
  }
  if (!center || type === 'point') return shapeThrough(center ? [center] : []);
  const box = { x: -width / 2, y: -height / 2, width, height };
  const { geometry, extras } = type.startsWith('rectangle')
    ? { geometry: rectangle(box), extras: undefined }
    : ellipseIn(box);
  const [cos, sin] = [Math.cos(rotation), Math.sin(rotation)];
  return {
    geometry: mapPoints(geometry, ([x, y]) => [
      center[0] + x * cos - y * sin,
      center[1] + x * sin + y * cos,
    ]),
    // QuPath makes an ellipse anew from its box, so a turned one must stay a polygon.
    extras: rotation === 0 ? extras : undefined,
  };
}

export async function* read(file: Blob): AsyncGenerator<(SlideObject | null)[]> {
  for (const item of [await readJson(file)].flat()) {
    const document = isRecord(item) && isRecord(item.annotation) ? item.annotation : item;
    if (!isRecord(document) || !Array.isArray(document.elements))
      throw new Error('an annotation in it has no elements.');
    yield document.elements.map((json, index) => {
      const { data, error } = element.safeParse(json);
      if (!data)
        throw new Error(
          `element ${index + 1} cannot be read (at ${error.issues[0].path.join('.')}).`,
        );
      const { group, label, lineColor } = data;
      const className =
        group ?? label?.value ?? (typeof document.name === 'string' ? document.name : undefined);
      return annotation(shapeOf(data), {
        className,
        name: group && label?.value,
        color: colorOf(lineColor),
      });
    });
  }
}
