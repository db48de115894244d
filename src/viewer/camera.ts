import { type Box, boxAround, boxOfSize, cornersOf, type Point } from '../slide/box';
import type { View } from '../storage/work';

/** The one camera: a view, and the size in CSS pixels of the element that shows it. */
export interface Camera extends View {
  width: number;
  height: number;
}

function turn([x, y]: Point, degrees: number): Point {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  return [x * cos - y * sin, x * sin + y * cos];
}

export function toScreen(
  { centre, zoom, rotationDeg, width, height }: Camera,
  [x, y]: Point,
): Point {
  const [dx, dy] = turn([(x - centre[0]) * zoom, (y - centre[1]) * zoom], rotationDeg);
  return [width / 2 + dx, height / 2 + dy];
}

export function toSlide(
  { centre, zoom, rotationDeg, width, height }: Camera,
  [x, y]: Point,
): Point {
  const [dx, dy] = turn([(x - width / 2) / zoom, (y - height / 2) / zoom], -rotationDeg);
  return [centre[0] + dx, centre[1] + dy];
}

export function viewCorners(camera: Camera): Point[] {
  return cornersOf(boxOfSize(camera)).map((corner) => toSlide(camera, corner));
}

export function viewBounds(camera: Camera): Box {
  return boxAround(viewCorners(camera));
}

/**
 * Maps slide pixels counted from `origin` to screen pixels counted from the screen's centre. The
 * large numbers cancel here, in double precision: a GPU's floats step by 1/64 px past 131,072.
 */
export function modelMatrix(camera: Camera, origin: Point): Float64Array {
  const [a, b] = turn([camera.zoom, 0], camera.rotationDeg);
  const [x, y] = toScreen(camera, origin);
  return Float64Array.of(
    a,
    b,
    0,
    0,
    -b,
    a,
    0,
    0,
    0,
    0,
    1,
    0,
    x - camera.width / 2,
    y - camera.height / 2,
    0,
    1,
  );
}
