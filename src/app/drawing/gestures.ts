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
import { reportError } from '../notices/store';
import { createSlideStore, readOnly } from '../owned-store';
import { clearSelection, select, toggleSelected } from '../selection/store';
import { editableGeometry, objectUnder } from '../stage/hit-test';
import { useView } from '../stage/view';
import { markOrCorrect } from '../teaching/correcting';
import { useTeaching } from '../teaching/store';
import { addDrawing, reshapeSelection } from './editing';

/** How near a vertex must be to be grabbed, and how far a click may slip. A finger is blunter. */
export const REACH = {
  mouse: { grabPx: 8, slopPx: CLICK_SLOP_PX },
  touch: { grabPx: 20, slopPx: 10 },
};

const store = createSlideStore({
  tool: null as ToolName | null,
  /** The shape under the pointer's hand, until it is let go. */
  draft: null as Draft | null,
  reshaping: null as { geometry: Geometry; vertex: Vertex } | null,
});

export const useDrawing = readOnly(store);

export function chooseTool(tool: ToolName | null): void {
  if (tool !== store.getState().tool) store.setState({ tool, draft: null });
}

useTeaching.subscribe(({ teaching }) => {
  if (!teaching && store.getState().tool === 'stroke') chooseTool(null);
});

export const dropDraft = (): void => store.setState({ draft: null });

export const dropVertex = (): void => store.setState({ reshaping: null });

export function finishPolygon(): void {
  const { draft } = store.getState();
  const { camera } = useView.getState();
  if (camera && draft && draft.points.length > 3)
    finishDrawing('polygon', draft.points.slice(0, -1), camera);
}

export function takeBackCorner(): void {
  store.setState(({ draft }) => ({
    draft:
      draft && draft.points.length > 2 ? { ...draft, points: draft.points.toSpliced(-2, 1) } : null,
  }));
}

function finishDrawing(tool: ToolName, points: Point[], camera: Camera): void {
  store.setState({ draft: null });
  const shape = TOOLS[tool].shape(points, 1 / camera.zoom);
  // Points and strokes are placed in series; any other shape is usually followed by work on it.
  if (tool !== 'point' && tool !== 'stroke') chooseTool(null);
  const isMark = tool !== 'ruler' && markOrCorrect(shape);
  if (!isMark && tool !== 'stroke') addDrawing(shape, tool === 'ellipse').catch(reportError);
}

export function draw(tool: ToolName, phase: PointerPhase, at: Point, camera: Camera): void {
  const draft = advanceDraft(tool, store.getState().draft, phase, at, 1 / camera.zoom);
  if (draft?.isFinished) finishDrawing(tool, draft.points, camera);
  else store.setState({ draft });
}

/** Returns whether a vertex is in hand, or has been removed. */
export function reshape(
  phase: PointerPhase,
  at: Point,
  camera: Camera,
  isRemoving: boolean,
  grabPx = REACH.mouse.grabPx,
): boolean {
  const { reshaping } = store.getState();
  if (phase === 'down') {
    const geometry = editableGeometry(camera);
    const grabbed = geometry && grabVertex(geometry, at, grabPx / camera.zoom);
    if (grabbed && isRemoving)
      reshapeSelection(removeVertex(grabbed.geometry, grabbed.vertex)).catch(reportError);
    else store.setState({ reshaping: grabbed });
    return Boolean(grabbed);
  }
  if (!reshaping) return false;
  const moved = { ...reshaping, geometry: moveVertex(reshaping.geometry, reshaping.vertex, at) };
  store.setState({ reshaping: phase === 'move' ? moved : null });
  if (phase === 'up') reshapeSelection(moved.geometry).catch(reportError);
  return true;
}

export function click(camera: Camera, screen: Point, isAdding: boolean): void {
  if (markOrCorrect([{ role: 'points', points: [toSlide(camera, screen)] }])) return;
  const hit = objectUnder(camera, screen);
  if (hit && isAdding) toggleSelected(hit.layer, hit);
  else if (hit) select(hit.layer, new Map([[hit.chunk, [hit.row]]]));
  else clearSelection();
}
