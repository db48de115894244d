import type { Point } from '../../../slide/box';
import type { Camera } from '../../../viewer/camera';
import { gripOutline, gripWhole } from '../../../viewer/drawing/grips';
import { advanceDraft, CLICK_SLOP_PX, type PointerPhase } from '../../../viewer/drawing/tools';
import { grabVertex, removeVertex } from '../../../viewer/drawing/vertices';
import { reshapeSelection } from '../../document/editing';
import { findEditable, objectUnder } from '../../document/hit-test';
import { chooseTool, clearSelection, select, toggleSelected } from '../../document/selection';
import type { SlideDocument, Tool } from '../../document/slide-document';
import { reportError } from '../../page/notices';

/** How near a vertex must be to be grabbed, and how far a click may slip. A finger is blunter. */
export const REACH = {
  mouse: { grabPx: 8, slopPx: CLICK_SLOP_PX },
  touch: { grabPx: 20, slopPx: 10 },
};

export const dropVertex = (doc: SlideDocument): void => doc.view.setState({ reshaping: null });

export function finishPolygon(doc: SlideDocument): void {
  const { draft, camera } = doc.view.getState();
  if (doc.tool && camera && draft && draft.points.length > 3)
    finishDrawing(doc, doc.tool, draft.points.slice(0, -1), camera);
}

export function takeBackCorner(doc: SlideDocument): void {
  doc.view.setState(({ draft }) => ({
    draft:
      draft && draft.points.length > 2 ? { ...draft, points: draft.points.toSpliced(-2, 1) } : null,
  }));
}

function finishDrawing(
  doc: SlideDocument,
  tool: Tool,
  points: Point[],
  camera: Camera,
  isOpposite = false,
): void {
  doc.view.setState({ draft: null });
  if (!tool.isRepeated) chooseTool(doc, null);
  tool.finish(doc, tool.shape(points, 1 / camera.zoom), isOpposite);
}

export function draw(
  doc: SlideDocument,
  tool: Tool,
  phase: PointerPhase,
  at: Point,
  camera: Camera,
  isOpposite = false,
): void {
  const draft = advanceDraft(tool, doc.view.getState().draft ?? null, phase, at, 1 / camera.zoom);
  if (draft?.isFinished) finishDrawing(doc, tool, draft.points, camera, isOpposite);
  else doc.view.setState({ draft });
}

function takeHold(
  doc: SlideDocument,
  at: Point,
  camera: Camera,
  isRemoving: boolean,
  grabPx: number,
): boolean {
  const editable = findEditable(doc, camera);
  if (!editable) return false;
  const { geometry, isEllipse, hasHandles, isMovable } = editable;
  const tolerance = grabPx / camera.zoom;
  if (isRemoving) {
    const grabbed = hasHandles && grabVertex(geometry, at, tolerance);
    if (grabbed)
      reshapeSelection(doc, removeVertex(grabbed.geometry, grabbed.vertex)).catch(reportError);
    return Boolean(grabbed);
  }
  const reshaping =
    (hasHandles ? gripOutline(geometry, at, tolerance, isEllipse) : null) ??
    (isMovable ? gripWhole(geometry, at, tolerance) : null);
  doc.view.setState({ reshaping });
  return reshaping !== null;
}

/** Returns whether a shape or a part of it is in hand, or a vertex has been removed. */
export function reshape(
  doc: SlideDocument,
  phase: PointerPhase,
  at: Point,
  camera: Camera,
  isRemoving: boolean,
  grabPx = REACH.mouse.grabPx,
): boolean {
  if (phase === 'down') return takeHold(doc, at, camera, isRemoving, grabPx);
  const { reshaping } = doc.view.getState();
  if (!reshaping) return false;
  const geometry = reshaping.moveTo(at);
  doc.view.setState({ reshaping: phase === 'move' ? { ...reshaping, geometry } : null });
  if (phase === 'up')
    reshapeSelection(doc, geometry, reshaping.part !== 'vertex').catch(reportError);
  return true;
}

/** Returns whether a lesson has taken it. */
export const mark = ({ lesson }: SlideDocument, at: Point, isOpposite: boolean): boolean =>
  lesson?.takeShape([{ role: 'points', points: [at] }], isOpposite) ?? false;

export function selectAt(
  doc: SlideDocument,
  camera: Camera,
  screen: Point,
  isAdding: boolean,
): void {
  const hit = objectUnder(doc, camera, screen);
  if (hit && isAdding) toggleSelected(doc, hit.layer, hit);
  else if (hit) select(doc, hit.layer, new Map([[hit.chunk, [hit.row]]]));
  else clearSelection(doc);
}
