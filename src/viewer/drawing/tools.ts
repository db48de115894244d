import {
  distance,
  ellipse,
  type Geometry,
  lengthOf,
  polygon,
  rectangle,
  simplify,
} from '../../objects/geometry';
import { boxAround, type Point } from '../../slide/box';

interface Tool {
  label: string;
  key: string;
  /** How points are given: the two ends of a drag, all along a drag, by clicks, or by one click. */
  gesture: 'span' | 'trace' | 'clicks' | 'click';
  hint: string;
  /** `pixel` is the size of a screen pixel on the slide. */
  shape(points: Point[], pixel: number): Geometry;
}

/** A stroke that ends this near its start, as a share of its length, has circled something. */
const CLOSING_SHARE = 0.15;

function shapeStroke(points: Point[], pixel: number): Geometry {
  const line: Geometry = [{ role: 'line', points: simplify(points, pixel) }];
  const length = lengthOf(line);
  if (length < 2 * CLICK_SLOP_PX * pixel) return [{ role: 'points', points: points.slice(0, 1) }];
  const isClosed = distance(points[0], points[points.length - 1]) < CLOSING_SHARE * length;
  return isClosed && line[0].points.length > 3 ? polygon(line[0].points) : line;
}

/** Those that make annotations, and have a button and a key. */
export const ANNOTATION_TOOLS = {
  rectangle: {
    label: 'Rectangle',
    key: 'r',
    gesture: 'span',
    hint: 'Drag from corner to corner.',
    shape: (points) => rectangle(boxAround(points)),
  },
  ellipse: {
    label: 'Ellipse',
    key: 'e',
    gesture: 'span',
    hint: 'Drag from corner to corner.',
    shape: (points) => ellipse(boxAround(points)),
  },
  polygon: {
    label: 'Polygon',
    key: 'p',
    gesture: 'clicks',
    hint: 'Click each corner, and the last one twice.',
    shape: polygon,
  },
  freehand: {
    label: 'Freehand',
    key: 'f',
    gesture: 'trace',
    hint: 'Drag around the area.',
    shape: (points, pixel) => polygon(simplify(points, pixel)),
  },
  point: {
    label: 'Point',
    key: 'o',
    gesture: 'click',
    hint: 'Click to place a point.',
    shape: (points) => [{ role: 'points', points: points.slice(-1) }],
  },
  ruler: {
    label: 'Ruler',
    key: 'm',
    gesture: 'span',
    hint: 'Drag from end to end.',
    shape: (points) => [{ role: 'line', points }],
  },
} satisfies Record<string, Tool>;

export const TOOLS = {
  ...ANNOTATION_TOOLS,
  stroke: {
    gesture: 'trace',
    hint: 'Drag to paint or circle. Press Esc to pan.',
    shape: shapeStroke,
  },
} satisfies Record<string, Omit<Tool, 'label' | 'key'>>;

export type AnnotationTool = keyof typeof ANNOTATION_TOOLS;
export type ToolName = keyof typeof TOOLS;

/** A pointer that moves less than this, in screen pixels, has clicked. */
export const CLICK_SLOP_PX = 4;

export type PointerPhase = 'down' | 'move' | 'up';

/** The points so far. With the `clicks` gesture the last one follows the pointer. */
export interface Draft {
  points: Point[];
  isFinished: boolean;
}

/** The next state of a drawing, or null if there is none, as after a click that drew nothing. */
export function advanceDraft(
  tool: ToolName,
  draft: Draft | null,
  phase: PointerPhase,
  at: Point,
  pixel: number,
): Draft | null {
  const { gesture } = TOOLS[tool];
  const isNear = (point: Point): boolean => distance(point, at) < 2 * CLICK_SLOP_PX * pixel;
  if (!draft) return phase === 'down' ? { points: [at, at], isFinished: false } : null;
  const fixed = draft.points.slice(0, -1);
  if (gesture === 'clicks') {
    if (phase !== 'down') return { points: [...fixed, at], isFinished: false };
    const isRepeat = isNear(fixed[0]) || isNear(fixed[fixed.length - 1]);
    if (isRepeat && fixed.length >= 3) return { points: fixed, isFinished: true };
    return isRepeat ? draft : { points: [...fixed, at, at], isFinished: false };
  }
  const points = [...(gesture === 'trace' ? draft.points : fixed), at];
  if (phase !== 'up') return { points, isFinished: false };
  const takesClick = gesture === 'click' || tool === 'stroke';
  return !takesClick && points.every(isNear) ? null : { points, isFinished: true };
}
