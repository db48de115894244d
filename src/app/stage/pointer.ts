import { distance } from '../../objects/geometry';
import type { Point } from '../../slide/box';
import { toSlide } from '../../viewer/camera';
import type { PointerPhase } from '../../viewer/drawing/tools';
import { useApp, useView } from '../state/store';
import { followKeys } from './drawing-keys';
import { click, draw, REACH, reshape, takeBackCorner, useSketch } from './gestures';

/** Gives drawing and vertex handles the pointer first; what they leave pans the slide or selects. */
export function followPointer(element: HTMLElement): () => void {
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  let pressedAt: Point | null = null;
  let isInterrupted = false;

  /** A second finger, or the browser taking the touch away, is no part of a drawing or a click. */
  function interrupt(): void {
    if (!pressedAt) return;
    [pressedAt, isInterrupted] = [null, true];
    useSketch.setState({ reshaping: null });
    if (useApp.getState().tool === 'polygon') takeBackCorner();
    else useSketch.setState({ draft: null });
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
      const { tool, clickMode } = useApp.getState();
      const { grabPx, slopPx } = REACH[event.pointerType === 'touch' ? 'touch' : 'mouse'];
      const isClick = phase === 'up' && pressedAt !== null && distance(pressedAt, screen) < slopPx;
      const isRemoving = event.altKey || clickMode === 'remove-corner';
      useView.setState({ pointer: screen });
      // A name that is being typed must go to its own object before another is selected.
      if (phase === 'down') (document.activeElement as HTMLElement | null)?.blur();
      if (phase !== 'move') pressedAt = phase === 'down' ? screen : null;

      if (tool) draw(tool, phase, at, camera);
      else if (isClick && useSketch.getState().reshaping) useSketch.setState({ reshaping: null });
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
  element.addEventListener('pointerleave', () => useView.setState({ pointer: null }), listening);

  element.addEventListener('pointercancel', interrupt, options);
  followKeys(listening.signal);
  const unsubscribe = useApp.subscribe((now, before) => {
    if (now.tool !== before.tool) useSketch.setState({ draft: null });
  });
  return () => {
    listening.abort();
    unsubscribe();
  };
}
