import { create } from 'zustand';
import type { Geometry } from '../../objects/geometry';
import type { Point } from '../../slide/box';
import { type Camera, toSlide } from '../../viewer/camera';
import {
  advanceDraft,
  CLICK_SLOP_PX,
  type Draft,
  type PointerPhase,
  TOOLS,
  type ToolName,
} from '../../viewer/drawing/tools';
import { grabVertex, moveVertex, removeVertex, type Vertex } from '../../viewer/drawing/vertices';
import { addDrawing, reshapeSelection } from '../state/editing';
import { reportError } from '../state/notices';
import { markAt } from '../state/search';
import { clearSelection, select, toggleSelected } from '../state/selection';
import { useApp, useView } from '../state/store';
import { editableGeometry, objectUnder } from './hit-test';

/** How near a vertex must be to be grabbed, and how far a click may slip. A finger is blunter. */
export const REACH = {
  mouse: { grabPx: 8, slopPx: CLICK_SLOP_PX },
  touch: { grabPx: 20, slopPx: 10 },
};

/** The shape under the pointer's hand, until it is let go. */
export const useSketch = create<{
  draft: Draft | null;
  reshaping: { geometry: Geometry; vertex: Vertex } | null;
}>(() => ({
  draft: null,
  reshaping: null,
}));

export function finishPolygon(): void {
  const [{ draft }, { camera }] = [useSketch.getState(), useView.getState()];
  if (camera && draft && draft.points.length > 3)
    finishDrawing('polygon', draft.points.slice(0, -1), camera);
}

export function takeBackCorner(): void {
  useSketch.setState(({ draft }) => ({
    draft:
      draft && draft.points.length > 2 ? { ...draft, points: draft.points.toSpliced(-2, 1) } : null,
  }));
}

function finishDrawing(tool: ToolName, points: Point[], camera: Camera): void {
  useSketch.setState({ draft: null });
  // Points are placed in series; any other shape is usually followed by work on it.
  if (tool !== 'point') useApp.setState({ tool: null });
  addDrawing(TOOLS[tool].shape(points, 1 / camera.zoom), tool === 'ellipse').catch(reportError);
}

export function draw(tool: ToolName, phase: PointerPhase, at: Point, camera: Camera): void {
  const draft = advanceDraft(tool, useSketch.getState().draft, phase, at, 1 / camera.zoom);
  if (draft?.isFinished) finishDrawing(tool, draft.points, camera);
  else useSketch.setState({ draft });
}

/** Returns whether a vertex is in hand, or has been removed. */
export function reshape(
  phase: PointerPhase,
  at: Point,
  camera: Camera,
  isRemoving: boolean,
  grabPx = REACH.mouse.grabPx,
): boolean {
  const { reshaping } = useSketch.getState();
  if (phase === 'down') {
    const geometry = editableGeometry(camera);
    const grabbed = geometry && grabVertex(geometry, at, grabPx / camera.zoom);
    if (grabbed && isRemoving)
      reshapeSelection(removeVertex(grabbed.geometry, grabbed.vertex)).catch(reportError);
    else useSketch.setState({ reshaping: grabbed });
    return Boolean(grabbed);
  }
  if (!reshaping) return false;
  const moved = { ...reshaping, geometry: moveVertex(reshaping.geometry, reshaping.vertex, at) };
  useSketch.setState({ reshaping: phase === 'move' ? moved : null });
  if (phase === 'up') reshapeSelection(moved.geometry).catch(reportError);
  return true;
}

export function click(camera: Camera, screen: Point, isAdding: boolean): void {
  if (markAt(toSlide(camera, screen))) return;
  const hit = objectUnder(camera, screen);
  if (hit && isAdding) toggleSelected(hit.layer.id, hit);
  else if (hit) select(hit.layer.id, new Map([[hit.chunk, [hit.row]]]));
  else clearSelection();
}
