import { listDeletedPatches } from '../../analyses/bags/kept-edits';
import { keepOwnColumns } from '../../analyses/regions/measurements';
import { findAnalysis } from '../../analyses/registry';
import { measureShape } from '../../nuclei/measurements';
import { NEIGHBOURHOOD_UM } from '../../nuclei/neighbourhood';
import { type Chunk, idAt, objectAt } from '../../objects/chunk';
import { buildChunks } from '../../objects/chunk-builder';
import { append, patch, reclassify, remove } from '../../objects/edit';
import type { Geometry } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { selectIds } from '../../objects/query';
import { measureSize, renewSizes } from '../../objects/sizes';
import {
  ARROWHEAD,
  type COMMENT,
  type ObjectClass,
  type SlideObject,
} from '../../objects/slide-object';
import { allRows, listSelected, type Selection } from '../../objects/table';
import { grow, meets } from '../../slide/box';
import { createLayer, isReworked, type Layer } from '../../storage/work';
import { notify } from '../page/notices';
import { commitLayer } from './history';
import { updateLayer } from './layers';
import { carryTicks, remeasureRegion } from './regions';
import { select } from './selection';
import type { SlideDocument } from './slide-document';

export interface DrawingOptions {
  name?: string;
  isEllipse?: boolean;
  isArrow?: boolean;
  isJoined?: boolean;
  /** Set if the user is to type its name. */
  isFresh?: boolean;
}

export async function addDrawing(
  doc: SlideDocument,
  shape: Geometry,
  { name, isEllipse, isArrow, isJoined, isFresh }: DrawingOptions = {},
): Promise<void> {
  const geometry = await makeValid(shape);

  const layer = doc.layers.find(({ isDrawing }) => isDrawing) ?? {
    ...createLayer('Drawings', []),
    isDrawing: true,
  };
  const measurements = measureSize(geometry, doc.mpp);
  const { frame } = doc;
  const extras = { ...(isEllipse && { isEllipse }), ...(frame && { plane: { c: -1, ...frame } }) };
  const table = append(layer.table, [
    {
      type: 'annotation',
      geometry,
      measurements,
      texts:
        name || isArrow
          ? { ...(name && { name }), ...(isArrow && { [ARROWHEAD]: '>' }) }
          : undefined,
      extras: isEllipse || frame ? extras : undefined,
    },
  ]);
  commitLayer(
    doc,
    layer.id,
    { ...layer, table, style: { ...layer.style, visible: true } },
    isJoined,
  );
  const chunk = table[table.length - 1];
  select(doc, layer, new Map([[chunk, [chunk.count - 1]]]), isFresh);
}

/** The neighbourhoods around an edit catch up afterwards, in whichever chunks are still there. */
async function remeasureAround(
  doc: SlideDocument,
  { id, table, run }: Layer,
  touched: Chunk[],
): Promise<void> {
  const mpp = run?.isComplete ? run.mpp : null;
  const remeasure = run && findAnalysis(run.card).remeasure;
  if (!remeasure || mpp === null) return;
  const reach = touched.map(({ bounds }) => grow(bounds, NEIGHBOURHOOD_UM / mpp));
  const measured = await remeasure(table, run, ({ bounds }) =>
    reach.some((box) => meets(box, bounds)),
  );
  const current = doc.findLayer(id);
  if (current?.table === table) updateLayer(doc, id, { table: measured });
  else if (current) await remeasureAround(doc, current, touched);
}

function editSelection(
  doc: SlideDocument,
  change: (layer: Layer, objects: Selection) => Partial<Layer>,
): void {
  const { selection, jobs } = doc;
  const layer = doc.findLayer(selection?.layerId);
  if (!selection || !layer) return;
  if (jobs[layer.id]) {
    notify('info', `${layer.name} can be edited once its analysis has ended.`);
    return;
  }
  // What was removed from earlier outlines says nothing of these.
  const before = layer.isEdited || !layer.removedIds ? layer : { ...layer, removedIds: undefined };
  const edited = { ...before, ...change(before, selection.objects) };
  commitLayer(doc, layer.id, { ...edited, reviewed: carryTicks(layer, edited.table) });
  const kept = doc.selection;
  if (kept) select(doc, edited, kept.objects);

  void remeasureAround(doc, edited, [...selection.objects.keys()]);
}

export function deleteSelection(doc: SlideDocument): void {
  editSelection(doc, (layer, objects) => ({
    table: remove(layer.table, objects),
    deletedPatches: listDeletedPatches(layer, objects),
    ...(layer.regionsOf && {
      removedIds: [
        ...(layer.removedIds ?? []),
        ...listSelected(objects).map(({ chunk, row }) => idAt(chunk, row)),
      ],
    }),
  }));
}

export function classifySelection(doc: SlideDocument, to: ObjectClass | undefined): void {
  editSelection(doc, ({ table, run }, objects) => ({
    table: ((run && findAnalysis(run.card).reclassify) ?? reclassify)(table, objects, to),
  }));
}

function patchSelection(
  doc: SlideDocument,
  change: (object: SlideObject) => Partial<SlideObject>,
): void {
  editSelection(doc, ({ table }, objects) => ({
    table: patch(table, objects, (object) => ({ ...object, ...change(object) })),
  }));
}

export function writeOnSelection(
  doc: SlideDocument,
  key: 'name' | typeof COMMENT,
  text: string,
): void {
  const layer = doc.findLayer(doc.selection?.layerId);
  patchSelection(doc, ({ texts }) => {
    const { [key]: _, ...others } = texts ?? {};
    return { texts: text ? { ...others, [key]: text } : others };
  });
  if (layer?.regionsOf && !isReworked(layer)) updateLayer(doc, layer.id, { isOnlyWrittenOn: true });
}

/** With the measurements that follow from its new shape. Those that an export took from other objects go. */
function withShape(
  doc: SlideDocument,
  layer: Layer,
  object: SlideObject,
  geometry: Geometry,
): SlideObject {
  const { mpp } = doc;
  const { extras } = object;
  const measurements =
    object.type === 'annotation'
      ? keepOwnColumns(object.measurements)
      : (object.measurements ?? {});
  const isPolygon = mpp !== null && geometry.length === 1 && geometry[0].role === 'outline';
  const fresh = {
    ...(isPolygon && measureShape(geometry[0].points, mpp)),
    ...remeasureRegion(doc, layer, geometry),
  };
  const updated = Object.entries(fresh).filter(([name]) => name in measurements);
  return {
    ...object,
    geometry,
    measurements: { ...renewSizes(measurements, geometry, mpp), ...Object.fromEntries(updated) },
    extras: extras && { ...extras, isEllipse: undefined },
  };
}

export async function reshapeSelection(
  doc: SlideDocument,
  shape: Geometry,
  keepsKind = false,
): Promise<void> {
  const { selection } = doc;
  const geometry = await makeValid(shape);
  if (doc.selection !== selection) return;
  editSelection(doc, (layer, objects) => ({
    table: patch(layer.table, objects, (object) => ({
      ...withShape(doc, layer, object, geometry),
      ...(keepsKind && { extras: object.extras }),
    })),
  }));
}

/** Puts valid shapes in place of the selected objects, and selects them. They take after the first, and one of them stays that object. */
export function replaceSelection(doc: SlideDocument, shapes: Geometry[]): void {
  const [first] = listSelected(doc.selection?.objects);
  if (!first) return;
  const original = objectAt(first.chunk, first.row);
  const ids = shapes.map((_, at) => (at === 0 ? original.id : crypto.randomUUID()));
  const layerId = doc.selection?.layerId;
  editSelection(doc, (layer, objects) => {
    const made = shapes.map((shape, at) => {
      const name = original.texts?.name;
      const texts =
        name && at > 0 ? { ...original.texts, name: `${name} (${at + 1})` } : original.texts;
      return { ...withShape(doc, layer, original, shape), id: ids[at], texts };
    });
    const table = layer.table.flatMap((chunk) => {
      const rows = objects.get(chunk);
      if (!rows) return chunk;
      const kept = allRows(chunk).flatMap((row) =>
        chunk === first.chunk && row === first.row
          ? made
          : rows.includes(row)
            ? []
            : objectAt(chunk, row),
      );
      return buildChunks(kept, Float64Array);
    });
    return { table };
  });
  const layer = doc.findLayer(layerId);
  if (layer && ids.length > 0)
    void select(
      doc,
      layer,
      selectIds(layer.table, (id) => ids.includes(id)),
    );
}
