import { create } from 'zustand';
import { geometryAt } from '../../objects/chunk';
import { areaOf, distance, type Geometry, lengthOf } from '../../objects/geometry';
import { pick } from '../../objects/query';
import { OBJECT_TYPES } from '../../objects/slide-object';
import type { ObjectRef } from '../../objects/table';
import type { Point } from '../../slide/box';
import type { Layer } from '../../storage/work';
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
import { appearanceOf } from '../state/appearance';
import { addDrawing, reshapeSelection } from '../state/editing';
import { reportError } from '../state/notices';
import { markAt } from '../state/search';
import { clearSelection, onlyObject, select, toggleSelected } from '../state/selection';
import { selectMpp, useApp, useView } from '../state/store';
import { layersOfView } from './shown-layers';

const GRAB_PX = 8;
const MOST_HANDLES = 500;
/** On a shape smaller than this on screen, handles would cover it. */
const MIN_HANDLE_SPACING_PX = 6;

/** The shape under the pointer's hand, until it is let go. */
export const useSketch = create<{
  draft: Draft | null;
  reshaping: { geometry: Geometry; vertex: Vertex } | null;
}>(() => ({
  draft: null,
  reshaping: null,
}));

/** The topmost object under a point of the screen. Small things win over the regions around them. */
export function objectUnder(camera: Camera, screen: Point): (ObjectRef & { layer: Layer }) | null {
  const state = useApp.getState();
  const shown = layersOfView(state, false);
  const hits = shown.toReversed().flatMap((layer) => {
    const { filter, drawn } = appearanceOf(layer, selectMpp(state));
    const hit = pick(layer.table, toSlide(camera, screen), CLICK_SLOP_PX / camera.zoom, filter);
    return hit
      ? {
          ...hit,
          layer,
          rank: drawn.isHeatmap
            ? Infinity
            : layer.graphOf
              ? Number.MAX_VALUE
              : areaOf(geometryAt(hit.chunk, hit.row)),
        }
      : [];
  });
  return hits.sort((a, b) => a.rank - b.rank || 0)[0] ?? null;
}

/** The selected object's shape, if its vertices are few and far enough apart to be dragged. */
export function editableGeometry(camera: Camera): Geometry | null {
  const { selection, overlaysHidden } = useApp.getState();
  const only = overlaysHidden ? null : onlyObject(selection?.objects);
  if (!only || OBJECT_TYPES[only.chunk.types[only.row]] === 'tile') return null;
  const geometry = geometryAt(only.chunk, only.row);
  const count = geometry.reduce((sum, { points }) => sum + points.length, 0);
  const isRoomy =
    geometry[0].role === 'points' ||
    (lengthOf(geometry) * camera.zoom) / count >= MIN_HANDLE_SPACING_PX;
  return count <= MOST_HANDLES && isRoomy ? geometry : null;
}

function finishDrawing(tool: ToolName, points: Point[], camera: Camera): void {
  useSketch.setState({ draft: null });
  // Points are placed in series; any other shape is usually followed by work on it.
  if (tool !== 'point') useApp.setState({ tool: null });
  addDrawing(TOOLS[tool].shape(points, 1 / camera.zoom), tool === 'ellipse').catch(reportError);
}

function draw(tool: ToolName, phase: PointerPhase, at: Point, camera: Camera): void {
  const draft = advanceDraft(tool, useSketch.getState().draft, phase, at, 1 / camera.zoom);
  if (draft?.isFinished) finishDrawing(tool, draft.points, camera);
  else useSketch.setState({ draft });
}

/** Returns whether a vertex is in hand. Alt-click removes one. */
function reshape(phase: PointerPhase, at: Point, camera: Camera, isRemoving: boolean): boolean {
  const { reshaping } = useSketch.getState();
  if (phase === 'down') {
    const geometry = editableGeometry(camera);
    const grabbed = geometry && grabVertex(geometry, at, GRAB_PX / camera.zoom);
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

function click(camera: Camera, screen: Point, isAdding: boolean): void {
  if (markAt(toSlide(camera, screen))) return;
  const hit = objectUnder(camera, screen);
  if (hit && isAdding) toggleSelected(hit.layer.id, hit);
  else if (hit) select(hit.layer.id, new Map([[hit.chunk, [hit.row]]]));
  else clearSelection();
}

/** Space stands for the pointer's button, at the centre of the view. */
function pressAtCentre(camera: Camera, isAdding: boolean): void {
  const { tool } = useApp.getState();
  if (!tool) {
    click(camera, [camera.width / 2, camera.height / 2], isAdding);
    return;
  }
  const { gesture } = TOOLS[tool];
  const isSecondPress = useSketch.getState().draft !== null && gesture !== 'clicks';
  if (!isSecondPress) draw(tool, 'down', camera.centre, camera);
  if (isSecondPress || gesture === 'click') draw(tool, 'up', camera.centre, camera);
}

/** While a shape is being drawn, Enter finishes it, and undo and delete take back a corner. */
function drawByKey(event: KeyboardEvent): void {
  const [{ tool }, { draft }, { camera }] = [
    useApp.getState(),
    useSketch.getState(),
    useView.getState(),
  ];
  const isOnStage = (event.target as HTMLElement).matches('body, .stage *');
  const takesBack =
    ['Backspace', 'Delete'].includes(event.key) ||
    (event.key === 'z' && (event.ctrlKey || event.metaKey));
  if (!camera) return;
  if (event.key === ' ' && isOnStage && !(event.target instanceof HTMLButtonElement)) {
    pressAtCentre(camera, event.shiftKey);
  } else if (event.key === 'Enter' && tool === 'polygon' && draft && draft.points.length > 3) {
    finishDrawing(tool, draft.points.slice(0, -1), camera);
  } else if (takesBack && draft) {
    useSketch.setState({
      draft: draft.points.length > 2 ? { ...draft, points: draft.points.toSpliced(-2, 1) } : null,
    });
  } else {
    return;
  }
  event.preventDefault();
}

/** Gives drawing and vertex handles the pointer first; what they leave pans the slide or selects. */
export function followPointer(element: HTMLElement): () => void {
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  let pressedAt: Point | null = null;

  const handle =
    (phase: PointerPhase) =>
    (event: PointerEvent): void => {
      const { camera } = useView.getState();
      if (!camera || !event.isPrimary || event.button > 0) return;
      const { left, top } = element.getBoundingClientRect();
      const screen: Point = [event.clientX - left, event.clientY - top];
      const at = toSlide(camera, screen);
      const { tool } = useApp.getState();
      const isClick =
        phase === 'up' && pressedAt !== null && distance(pressedAt, screen) < CLICK_SLOP_PX;
      useView.setState({ pointer: screen });
      // A name that is being typed must go to its own object before another is selected.
      if (phase === 'down') (document.activeElement as HTMLElement | null)?.blur();
      if (phase !== 'move') pressedAt = phase === 'down' ? screen : null;

      if (tool) draw(tool, phase, at, camera);
      else if (isClick && useSketch.getState().reshaping) useSketch.setState({ reshaping: null });
      else if (!reshape(phase, at, camera, event.altKey)) {
        if (isClick && !event.altKey) click(camera, screen, event.shiftKey);
        return;
      }
      event.stopPropagation();
      if (phase === 'down') element.setPointerCapture(event.pointerId);
    };
  element.addEventListener('pointerdown', handle('down'), options);
  element.addEventListener('pointermove', handle('move'), options);
  element.addEventListener('pointerup', handle('up'), options);
  element.addEventListener('pointerleave', () => useView.setState({ pointer: null }), listening);

  addEventListener('keydown', drawByKey, options);
  const unsubscribe = useApp.subscribe((now, before) => {
    if (now.tool !== before.tool) useSketch.setState({ draft: null });
  });
  // With no pointer on the slide, a shape follows the centre of the view as the keys move it.
  const unfollow = useView.subscribe(({ camera, pointer }, before) => {
    const { tool } = useApp.getState();
    if (tool && camera && !pointer && camera !== before.camera)
      draw(tool, 'move', camera.centre, camera);
  });
  return () => {
    listening.abort();
    unfollow();
    unsubscribe();
  };
}
