import type { Camera } from '../../../viewer/camera';
import { getShown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { isTyping } from '../../widgets/is-typing';
import {
  draw,
  dropVertex,
  finishPolygon,
  mark,
  reshape,
  selectAt,
  takeBackCorner,
} from './gestures';

/** Space stands for the pointer's button, at the centre of the view. It takes up a vertex, and puts it down. */
function pressAtCentre(doc: SlideDocument, camera: Camera, isShifted: boolean): void {
  const { tool, clickMode } = doc;
  const { draft, reshaping } = doc.view.getState();
  // From here on the shape follows the keys, and not a mouse that lies on the slide.
  doc.view.setState({ pointer: undefined });
  if (!tool) {
    const isReshaping = reshape(
      doc,
      reshaping ? 'up' : 'down',
      camera.centre,
      camera,
      clickMode === 'remove-corner',
    );
    if (!isReshaping && !mark(doc, camera.centre, isShifted))
      selectAt(
        doc,
        camera,
        [camera.width / 2, camera.height / 2],
        isShifted || clickMode === 'add',
      );
    return;
  }
  const { gesture } = tool;
  const isSecondPress = Boolean(draft) && gesture !== 'clicks';
  if (!isSecondPress) draw(doc, tool, 'down', camera.centre, camera);
  if (isSecondPress || gesture === 'click') draw(doc, tool, 'up', camera.centre, camera, isShifted);
}

/** While a shape is being drawn, Enter finishes it, and undo and delete take back a corner. */
function drawByKey(doc: SlideDocument, event: KeyboardEvent): void {
  const { tool, camera } = doc;
  const { draft, reshaping } = doc.view.getState();
  if (!camera || isTyping(event) || doc !== getShown()) return;
  const target = event.target as HTMLElement;
  const isOnStage = target.matches('body, [data-offered], .stage *:not(button)');
  const isDelete = ['Backspace', 'Delete'].includes(event.key);
  const isUndo = event.key === 'z' && (event.ctrlKey || event.metaKey);
  if (event.key === ' ' && isOnStage) pressAtCentre(doc, camera, event.shiftKey);
  else if (event.key === 'Enter' && tool?.gesture === 'clicks' && (draft?.points.length ?? 0) > 3)
    finishPolygon(doc);
  else if (event.key === 'Escape' && reshaping) dropVertex(doc);
  // A key that is held past the last corner must not go on to delete the selection.
  else if ((isDelete && tool && (draft || event.repeat)) || (isUndo && draft)) takeBackCorner(doc);
  else return;
  event.preventDefault();
}

/** Draws by keyboard until the signal ends. */
export function followKeys(doc: SlideDocument, signal: AbortSignal): void {
  addEventListener('keydown', (event) => drawByKey(doc, event), { capture: true, signal });
  // With no pointer on the slide, a shape follows the centre of the view as the keys move it.
  const unfollow = doc.view.subscribe(({ camera, pointer }, before) => {
    if (!camera || pointer || camera === before.camera) return;
    const { tool } = doc;
    if (tool) draw(doc, tool, 'move', camera.centre, camera);
    else reshape(doc, 'move', camera.centre, camera, false);
  });
  signal.addEventListener('abort', unfollow);
}
