import { distance } from '../../objects/geometry';
import type { Point } from '../../slide/box';
import { toSlide } from '../../viewer/camera';
import type { PointerPhase } from '../../viewer/drawing/tools';
import { followKeys } from '../drawing/drawing-keys';
import {
  click,
  draw,
  dropDraft,
  dropVertex,
  REACH,
  reshape,
  takeBackCorner,
  useDrawing,
} from '../drawing/gestures';
import { useSelection } from '../selection/store';
import { notePointer, useView } from './view';

/** Gives drawing and vertex handles the pointer first; what they leave pans the slide or selects. */
export function followPointer(element: HTMLElement): () => void {
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  let pressedAt: Point | null = null;
  let isInterrupted = false;

  /** A second finger, or the browser taking the touch away, is no part of a drawing or a click. */
  function interrupt(): void {
    if (!pressedAt) return;
    pressedAt = null;
    isInterrupted = true;
    dropVertex();
    if (useDrawing.getState().tool === 'polygon') takeBackCorner();
    else dropDraft();
  }

  const handle =
    (phase: PointerPhase) =>
    (event: PointerEvent): void => {
      const { camera } = useView.getState();
      if (phase === 'down' && event.isPrimary) isInterrupted = false;
      else if (phase === 'down') interrupt();
      if (!camera || !event.isPrimary || isInterrupted || event.button > 0) return;
      const { left, top } = element.getBoundingClientRect();
      const screen: Point = [event.clientX - left, event.clientY - top];
      const at = toSlide(camera, screen);
      const { tool } = useDrawing.getState();
      const { clickMode } = useSelection.getState();
      const { grabPx, slopPx } = REACH[event.pointerType === 'touch' ? 'touch' : 'mouse'];
      const isClick = phase === 'up' && pressedAt !== null && distance(pressedAt, screen) < slopPx;
      const isRemoving = event.altKey || clickMode === 'remove-corner';
      notePointer(screen);
      // A name that is being typed must go to its own object before another is selected.
      if (phase === 'down') (document.activeElement as HTMLElement | null)?.blur();
      if (phase !== 'move') pressedAt = phase === 'down' ? screen : null;

      if (tool) draw(tool, phase, at, camera);
      else if (isClick && useDrawing.getState().reshaping) dropVertex();
      else if (!reshape(phase, at, camera, isRemoving, grabPx)) {
        if (isClick && !isRemoving) click(camera, screen, event.shiftKey || clickMode === 'add');
        return;
      }
      event.stopPropagation();
      if (phase === 'down') element.setPointerCapture(event.pointerId);
    };
  element.addEventListener('pointerdown', handle('down'), options);
  element.addEventListener('pointermove', handle('move'), options);
  element.addEventListener('pointerup', handle('up'), options);
  element.addEventListener('pointerleave', () => notePointer(null), listening);

  element.addEventListener('pointercancel', interrupt, options);
  followKeys(listening.signal);
  return () => listening.abort();
}
