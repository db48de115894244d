import { distance } from '../../objects/geometry';
import type { Point } from '../../slide/box';

export interface Gesture {
  /** How points are given: the two ends of a drag, all along a drag, by clicks, or by one click. A stroke may be a drag or a click. */
  gesture: 'span' | 'trace' | 'clicks' | 'click' | 'stroke';
}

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
  { gesture }: Gesture,
  draft: Draft | null,
  phase: PointerPhase,
  at: Point,
  pixel: number,
): Draft | null {
  const isNear = (point: Point): boolean => distance(point, at) < 2 * CLICK_SLOP_PX * pixel;
  if (!draft) return phase === 'down' ? { points: [at, at], isFinished: false } : null;
  const fixed = draft.points.slice(0, -1);
  if (gesture === 'clicks') {
    if (phase !== 'down') return { points: [...fixed, at], isFinished: false };
    const isRepeat = isNear(fixed[0]) || isNear(fixed[fixed.length - 1]);
    if (isRepeat && fixed.length >= 3) return { points: fixed, isFinished: true };
    return isRepeat ? draft : { points: [...fixed, at, at], isFinished: false };
  }
  const points = [...(gesture === 'trace' || gesture === 'stroke' ? draft.points : fixed), at];
  if (phase !== 'up') return { points, isFinished: false };
  const takesClick = gesture === 'click' || gesture === 'stroke';
  return !takesClick && points.every(isNear) ? null : { points, isFinished: true };
}
