import type { Camera } from '../../viewer/camera';
import { TOOLS } from '../../viewer/drawing/tools';
import { useSelection } from '../selection/store';
import { notePointer, useView } from '../stage/view';
import { isTyping } from '../workspace/shortcuts';
import {
  click,
  draw,
  dropVertex,
  finishPolygon,
  reshape,
  takeBackCorner,
  useDrawing,
} from './gestures';

/** Space stands for the pointer's button, at the centre of the view. It takes up a vertex, and puts it down. */
function pressAtCentre(camera: Camera, isAdding: boolean): void {
  const { tool } = useDrawing.getState();
  const { clickMode } = useSelection.getState();
  const { draft, reshaping } = useDrawing.getState();
  // From here on the shape follows the keys, and not a mouse that lies on the slide.
  notePointer(null);
  if (!tool) {
    if (!reshape(reshaping ? 'up' : 'down', camera.centre, camera, clickMode === 'remove-corner'))
      click(camera, [camera.width / 2, camera.height / 2], isAdding || clickMode === 'add');
    return;
  }
  const { gesture } = TOOLS[tool];
  const isSecondPress = draft !== null && gesture !== 'clicks';
  if (!isSecondPress) draw(tool, 'down', camera.centre, camera);
  if (isSecondPress || gesture === 'click') draw(tool, 'up', camera.centre, camera);
}

/** While a shape is being drawn, Enter finishes it, and undo and delete take back a corner. */
function drawByKey(event: KeyboardEvent): void {
  const { tool } = useDrawing.getState();
  const { draft, reshaping } = useDrawing.getState();
  const { camera } = useView.getState();
  if (!camera || isTyping(event)) return;
  const target = event.target as HTMLElement;
  const isOnStage = target.matches('body, .stage *:not(button)');
  const isDelete = ['Backspace', 'Delete'].includes(event.key);
  const isUndo = event.key === 'z' && (event.ctrlKey || event.metaKey);
  if (event.key === ' ' && isOnStage) pressAtCentre(camera, event.shiftKey);
  else if (event.key === 'Enter' && tool === 'polygon' && (draft?.points.length ?? 0) > 3)
    finishPolygon();
  else if (event.key === 'Escape' && reshaping) dropVertex();
  // A key that is held past the last corner must not go on to delete the selection.
  else if ((isDelete && tool && (draft || event.repeat)) || (isUndo && draft)) takeBackCorner();
  else return;
  event.preventDefault();
}

/** Draws by keyboard until the signal ends. */
export function followKeys(signal: AbortSignal): void {
  addEventListener('keydown', drawByKey, { capture: true, signal });
  // With no pointer on the slide, a shape follows the centre of the view as the keys move it.
  const unfollow = useView.subscribe(({ camera, pointer }, before) => {
    if (!camera || pointer || camera === before.camera) return;
    const { tool } = useDrawing.getState();
    if (tool) draw(tool, 'move', camera.centre, camera);
    else reshape('move', camera.centre, camera, false);
  });
  signal.addEventListener('abort', unfollow);
}
