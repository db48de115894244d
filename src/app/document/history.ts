/** Undo and redo, and the changes of a layer that are steps of them. */

import { findAnalysis } from '../../analyses/registry';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import type { Run } from '../../storage/run';
import { findRegions, type Layer } from '../../storage/work';
import { putLayer, updateLayer } from './layers';
import type { Change, SlideDocument } from './slide-document';

const UNDO_STEPS = 200;

const snapshot = (doc: SlideDocument, layerId: string): Change => ({
  layerId,
  before: doc.findLayer(layerId) ?? null,
});

function remember(doc: SlideDocument, change: Change): void {
  doc.update({ undo: [...doc.undo.slice(1 - UNDO_STEPS), change], redo: [] });
}

/** `putLayer`, as a step that can be undone. */
export function commitLayer(
  doc: SlideDocument,
  id: string,
  layer: Layer | null,
  isJoined = false,
): void {
  remember(doc, { ...snapshot(doc, id), isJoined });
  putLayer(
    doc,
    id,
    layer && doc.findLayer(id) ? { ...layer, isEdited: true, isOnlyWrittenOn: undefined } : layer,
  );
}

/** `updateLayer`, as a step that can be undone and is no edit of its objects: a mark, or a threshold. */
export function commitStep(
  doc: SlideDocument,
  id: string,
  change: Partial<Layer>,
  { gesture, isJoined }: Pick<Change, 'gesture' | 'isJoined'> = {},
): void {
  const { undo, redo } = doc;
  const last = redo.length === 0 ? undo.at(-1) : undefined;
  if (!gesture || last?.gesture !== gesture || last.layerId !== id)
    remember(doc, { ...snapshot(doc, id), gesture, isJoined });
  updateLayer(doc, id, change);
}

/** A heatmap takes its regions with it, unless the user has worked on them. */
export function removeLayer(doc: SlideDocument, layer: Layer): void {
  doc.jobs[layer.id]?.cancel();
  commitLayer(doc, layer.id, null);
  const regions = findRegions(layer, doc.layers);
  if (regions && !regions.isEdited) commitLayer(doc, regions.id, null, true);
}

/** For when a job takes a layer over: older versions of it would lack the job's results. */
export function forgetHistory(doc: SlideDocument, id: string): void {
  const others = (changes: Change[]): Change[] => changes.filter(({ layerId }) => layerId !== id);
  doc.update({ undo: others(doc.undo), redo: others(doc.redo) });
}

/** For a change that is no step of its own, but must hold for every version of a layer. */
export function rewriteHistory(
  doc: SlideDocument,
  id: string,
  change: (table: ObjectTable) => ObjectTable,
): void {
  const rewrite = ({ before, ...step }: Change): Change => ({
    ...step,
    before: before && step.layerId === id ? { ...before, table: change(before.table) } : before,
  });
  doc.update({ undo: doc.undo.map(rewrite), redo: doc.redo.map(rewrite) });
}

function restoreRun(now: Run, before: Run): Run {
  const editable = ['scope', 'lesson', ...(findAnalysis(now.card).editableFindings ?? [])];
  return {
    ...now,
    ...Object.fromEntries(editable.map((name) => [name, before[name as keyof Run]])),
  };
}

/** How a layer looks is not part of its history, unless a lesson has chosen that. */
function restore(now: Layer, before: Layer): Layer {
  const {
    table,
    isEdited,
    isOnlyWrittenOn,
    outlining,
    regionsOf,
    waitingMarks,
    tissue,
    run,
    style,
  } = before;
  const isLessonsStyle =
    regionsOf !== now.regionsOf || (run?.lesson !== now.run?.lesson && holdsOnly(table, 'tile'));
  return {
    ...now,
    table,
    isEdited,
    isOnlyWrittenOn,
    outlining,
    regionsOf,
    waitingMarks,
    tissue: tissue ?? now.tissue,
    style: isLessonsStyle ? style : now.style,
    run: now.run && run && restoreRun(now.run, run),
  };
}

export function travel(doc: SlideDocument, direction: 'undo' | 'redo', isJoined = false): void {
  const change = doc[direction].at(-1);
  if (!change) return;
  const { layerId, before } = change;
  const opposite = direction === 'undo' ? 'redo' : 'undo';
  const now = snapshot(doc, layerId);
  doc.update({
    [direction]: doc[direction].slice(0, -1),
    [opposite]: [...doc[opposite], { ...now, isJoined, gesture: change.gesture }],
    region: null,
  });
  putLayer(doc, layerId, before && now.before ? restore(now.before, before) : before);
  if (change.isJoined) travel(doc, direction, true);
}
