import { range } from 'd3-array';
import { boundsOf, type Geometry, segmentsOf } from '../objects/geometry';
import { type Box, boxOfSize, intersect, type Point } from '../slide/box';
import { type TissueMask, tissueShare } from './tissue-mask';

const LEAST_LINES = 512;

type Span = [left: number, right: number];

/** Where a level line runs inside a shape. */
function findSpans(edges: [Point, Point][], y: number): Span[] {
  const crossings = edges
    .filter(([a, b]) => a[1] <= y !== b[1] <= y)
    .map(([a, b]) => a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1]))
    .sort((a, b) => a - b);
  return range(0, crossings.length, 2).map((at) => [crossings[at], crossings[at + 1]]);
}

function intersectSpans(spans: Span[], others: Span[]): Span[] {
  return spans
    .flatMap(([left, right]) =>
      others.map((other): Span => [Math.max(left, other[0]), Math.min(right, other[1])]),
    )
    .filter(([left, right]) => left < right);
}

/** The area, in level-0 pixels, of the tissue that lies on the slide and inside all of `regions`. */
export function measureTissue(
  mask: TissueMask,
  slide: Pick<Box, 'width' | 'height'>,
  regions: Geometry[] = [],
): number {
  let bounds: Box | null = boxOfSize(slide);
  for (const region of regions) bounds = bounds && intersect(bounds, boundsOf(region));
  if (!bounds) return 0;
  const shapes = regions.map(segmentsOf);
  const lines = Math.max(LEAST_LINES, Math.ceil(bounds.height / mask.downsample));
  const height = bounds.height / lines;
  let area = 0;
  for (let line = 0; line < lines; line++) {
    const y = bounds.y + line * height;
    let spans: Span[] = [[bounds.x, bounds.x + bounds.width]];
    for (const edges of shapes) spans = intersectSpans(spans, findSpans(edges, y + height / 2));
    for (const [left, right] of spans) {
      const width = right - left;
      area += width * height * (tissueShare(mask, { x: left, y, width, height }) || 0);
    }
  }
  return area;
}
