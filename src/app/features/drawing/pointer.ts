import { distance } from '../../../objects/geometry';
import type { Point } from '../../../slide/box';
import { toSlide } from '../../../viewer/camera';
import type { PointerPhase } from '../../../viewer/drawing/tools';
import type { SlideDocument } from '../../document/slide-document';
import { draw, dropVertex, mark, REACH, reshape, selectAt, takeBackCorner } from './gestures';

/** Gives drawing and vertex handles the pointer first; what they leave pans the slide or selects. */
export function followPointer(doc: SlideDocument, element: HTMLElement, signal: AbortSignal): void {
  const options = { capture: true, signal };
  let pressedAt: Point | null = null;
  let isInterrupted = false;

  /** A second finger, or the browser taking the touch away, is no part of a drawing or a click. */
  function interrupt(): void {
    if (!pressedAt) return;
    pressedAt = null;
    isInterrupted = true;
    dropVertex(doc);
    if (doc.tool?.gesture === 'clicks') takeBackCorner(doc);
    else doc.view.setState({ draft: null });
  }

  function placeOf({ clientX, clientY }: MouseEvent): Point {
    const { left, top } = element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  function markOpposite(event: MouseEvent): void {
    if (doc.camera && mark(doc, toSlide(doc.camera, placeOf(event)), true)) event.preventDefault();
  }

  const handle =
    (phase: PointerPhase) =>
    (event: PointerEvent): void => {
      const { camera } = doc;
      if (phase === 'down' && event.isPrimary) isInterrupted = false;
      else if (phase === 'down') interrupt();
      if (!camera || !event.isPrimary || isInterrupted || event.button > 0) return;
      const screen = placeOf(event);
      const at = toSlide(camera, screen);
      const { tool, clickMode } = doc;
      const { grabPx, slopPx } = REACH[event.pointerType === 'touch' ? 'touch' : 'mouse'];
      const isClick = phase === 'up' && pressedAt !== null && distance(pressedAt, screen) < slopPx;
      const isRemoving = event.altKey || clickMode === 'remove-corner';
      doc.view.setState({ pointer: screen });
      // A name that is being typed must go to its own object before another is selected.
      if (phase === 'down') (document.activeElement as HTMLElement | null)?.blur();
      if (phase !== 'move') pressedAt = phase === 'down' ? screen : null;

      const held = doc.view.getState().reshaping;
      // A click within a mark is meant for what lies under it.
      if (isClick && held) dropVertex(doc);
      if (tool) draw(doc, tool, phase, at, camera, event.altKey);
      else if (isClick && held && held.part !== 'whole') event.preventDefault();
      else if (!reshape(doc, phase, at, camera, isRemoving, grabPx)) {
        if (isClick && !mark(doc, at, event.altKey || event.shiftKey) && !isRemoving)
          selectAt(doc, camera, screen, event.shiftKey || clickMode === 'add');
        return;
      }
      event.stopPropagation();
      if (phase === 'down') element.setPointerCapture(event.pointerId);
    };
  element.addEventListener('pointerdown', handle('down'), options);
  element.addEventListener('pointermove', handle('move'), options);
  element.addEventListener('pointerup', handle('up'), options);
  element.addEventListener('pointerleave', () => doc.view.setState({ pointer: undefined }), {
    signal,
  });

  element.addEventListener('contextmenu', markOpposite, options);
  element.addEventListener('pointercancel', interrupt, options);
}
