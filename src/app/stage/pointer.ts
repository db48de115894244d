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
import {
  addDrawing,
  clearSelection,
  onlyObject,
  reshapeSelection,
  select,
  toggleSelected,
} from '../state/editing';
import { reportError } from '../state/notices';
import { selectMpp, useApp, useView } from '../state/store';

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
  const shown = state.overlaysHidden ? [] : state.layers.filter(({ style }) => style.visible);
  const hits = shown.toReversed().flatMap((layer) => {
    const { filter, drawn } = appearanceOf(layer, selectMpp(state));
    const hit = pick(layer.table, toSlide(camera, screen), CLICK_SLOP_PX / camera.zoom, filter);
    return hit
      ? { ...hit, layer, rank: drawn.isHeatmap ? Infinity : areaOf(geometryAt(hit.chunk, hit.row)) }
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
  const hit = objectUnder(camera, screen);
  if (hit && isAdding) toggleSelected(hit.layer.id, hit);
  else if (hit) select(hit.layer.id, new Map([[hit.chunk, [hit.row]]]));
  else clearSelection();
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

  const finishOnEnter = (event: KeyboardEvent): void => {
    const [{ tool }, { draft }, { camera }] = [
      useApp.getState(),
      useSketch.getState(),
      useView.getState(),
    ];
    if (event.key !== 'Enter' || tool !== 'polygon' || !draft || draft.points.length < 4 || !camera)
      return;
    event.preventDefault();
    finishDrawing(tool, draft.points.slice(0, -1), camera);
  };
  addEventListener('keydown', finishOnEnter, options);
  const unsubscribe = useApp.subscribe((now, before) => {
    if (now.tool !== before.tool) useSketch.setState({ draft: null });
  });
  return () => {
    listening.abort();
    unsubscribe();
  };
}
