export type Point = readonly [x: number, y: number];

/** A rectangle with pixel edges on integers. Unless a name says otherwise, in level-0 pixels. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export function boxFromEdges(left: number, top: number, right: number, bottom: number): Box {
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export function boxOfSize({ width, height }: Pick<Box, 'width' | 'height'>): Box {
  return { x: 0, y: 0, width, height };
}

/** A point as a box of no size. */
export function boxAt([x, y]: Point): Box {
  return { x, y, width: 0, height: 0 };
}

/** The box's edges as left, top, right, bottom. */
export function edgesOf({ x, y, width, height }: Box): [number, number, number, number] {
  return [x, y, x + width, y + height];
}

export function boxAround(points: Iterable<Point>): Box {
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (const point of points) {
    left = Math.min(left, point[0]);
    top = Math.min(top, point[1]);
    right = Math.max(right, point[0]);
    bottom = Math.max(bottom, point[1]);
  }
  return boxFromEdges(left, top, right, bottom);
}

export function cornersOf(box: Box): Point[] {
  const [left, top, right, bottom] = edgesOf(box);
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ];
}

export function centreOf(box: Box): Point {
  return [box.x + box.width / 2, box.y + box.height / 2];
}

/** Whether two boxes share a point; touching edges count. */
export function meets(a: Box, b: Box): boolean {
  return (
    a.x <= b.x + b.width && b.x <= a.x + a.width && a.y <= b.y + b.height && b.y <= a.y + a.height
  );
}

export function encloses(outer: Box, inner: Box): boolean {
  return (
    outer.x <= inner.x &&
    outer.y <= inner.y &&
    inner.x + inner.width <= outer.x + outer.width &&
    inner.y + inner.height <= outer.y + outer.height
  );
}

/** The area that two boxes share, or null if there is none. */
export function intersect(a: Box, b: Box): Box | null {
  const shared = boxFromEdges(
    Math.max(a.x, b.x),
    Math.max(a.y, b.y),
    Math.min(a.x + a.width, b.x + b.width),
    Math.min(a.y + a.height, b.y + b.height),
  );
  return shared.width > 0 && shared.height > 0 ? shared : null;
}

export function grow({ x, y, width, height }: Box, margin: number): Box {
  return { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin };
}

export function scaleBox({ x, y, width, height }: Box, scaleX: number, scaleY = scaleX): Box {
  return { x: x * scaleX, y: y * scaleY, width: width * scaleX, height: height * scaleY };
}

/** The smallest box with edges on multiples of `step` that holds `box`. */
export function snapOutwards(box: Box, step = 1): Box {
  // Without the slack, 448.0000001 from a change of scale would claim a whole extra step.
  const down = (edge: number): number => Math.floor(edge / step + 1e-6) * step;
  const up = (edge: number): number => Math.ceil(edge / step - 1e-6) * step;
  return boxFromEdges(down(box.x), down(box.y), up(box.x + box.width), up(box.y + box.height));
}

/** Column and row of every cell that `box` covers, in a grid anchored at the origin. */
export function cellsCovering(box: Box, cellWidth: number, cellHeight = cellWidth): Point[] {
  const [left, top, right, bottom] = edgesOf(
    snapOutwards(scaleBox(box, 1 / cellWidth, 1 / cellHeight)),
  );
  const cells: Point[] = [];
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) cells.push([column, row]);
  }
  return cells;
}

/** Whether a picture could be the whole of another, at any scale. */
export const hasShapeOf = (
  picture: Pick<Box, 'width' | 'height'>,
  whole: Pick<Box, 'width' | 'height'>,
): boolean =>
  Math.abs((picture.width * whole.height) / whole.width - picture.height) <=
  1.5 + 0.01 * picture.height + whole.height / whole.width;
