import { listDeletedPatches } from '../../analyses/bags/kept-edits';
import { measureRegion } from '../../analyses/regions/outline';
import { findAnalysis } from '../../analyses/registry';
import { correct } from '../../nuclei/corrections';
import { measureShape } from '../../nuclei/measurements';
import { NEIGHBOURHOOD_UM } from '../../nuclei/neighbourhood';
import type { Chunk } from '../../objects/chunk';
import { append, patch, reclassify, remove } from '../../objects/edit';
import type { Filter } from '../../objects/filter';
import type { Geometry } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { query } from '../../objects/query';
import { measureSize, renewSizes, rescaleSizes } from '../../objects/sizes';
import { OBJECT_TYPES, type ObjectClass, type SlideObject } from '../../objects/slide-object';
import type { ObjectTable, Selection } from '../../objects/table';
import { grow, meets } from '../../slide/box';
import { createLayer, type Layer } from '../../storage/work';
import { commitLayer, findLayer, getLayers, rewriteHistory, updateLayer } from '../layers/store';
import { notify } from '../notices/store';
import { carryTicks, remeasureRegion } from '../regions/actions';
import { useJobs } from '../runs/jobs';
import { select, useSelection } from '../selection/store';
import { getFrame, getMpp, updateRecord } from '../session/store';

/** Drawings and regions get their sizes, and imported annotations renew those that they have. */
export function remeasureAnnotations(
  { id, table, isDrawing, regionsOf }: Layer,
  from: number | null,
  to: number,
): void {
  const measure = isDrawing ? measureSize : regionsOf ? measureRegion : undefined;
  const isAnnotation: Filter = (chunk) => (row) => OBJECT_TYPES[chunk.types[row]] === 'annotation';
  const remeasure = (objects: ObjectTable): ObjectTable =>
    patch(objects, query(objects, { filter: isAnnotation }), (object) => ({
      ...object,
      measurements: {
        ...rescaleSizes(object.measurements ?? {}, object.geometry, { from, to }),
        ...measure?.(object.geometry, to),
      },
    }));
  rewriteHistory(id, remeasure);
  const measured = remeasure(table);
  if (measured.some((chunk, at) => chunk !== table[at])) updateLayer(id, { table: measured });
}

/** A model's results cannot be measured again: their layer says that they are off. */
export function setPixelSize(mpp: number): void {
  const before = getMpp();
  if (mpp === before) return;
  updateRecord({ mpp });
  for (const layer of getLayers()) if (!layer.run) remeasureAnnotations(layer, before, mpp);
}

export async function addDrawing(
  shape: Geometry,
  isEllipse: boolean,
  { name, isJoined }: { name?: string; isJoined?: boolean } = {},
): Promise<void> {
  const geometry = await makeValid(shape);

  const layer = getLayers().find(({ isDrawing }) => isDrawing) ?? {
    ...createLayer('Drawings', []),
    isDrawing: true,
  };
  const measurements = measureSize(geometry, getMpp());
  const frame = getFrame();
  const extras = { ...(isEllipse && { isEllipse }), ...(frame && { plane: { c: -1, ...frame } }) };
  const table = append(layer.table, [
    {
      type: 'annotation',
      geometry,
      measurements,
      texts: name ? { name } : undefined,
      extras: isEllipse || frame ? extras : undefined,
    },
  ]);
  commitLayer(layer.id, { ...layer, table, style: { ...layer.style, visible: true } }, isJoined);
  const chunk = table[table.length - 1];
  select(layer, new Map([[chunk, [chunk.count - 1]]]));
}

/** The neighbourhoods around an edit catch up afterwards, in whichever chunks are still there. */
async function remeasureAround({ id, table, run }: Layer, touched: Chunk[]): Promise<void> {
  const mpp = run?.isComplete ? run.mpp : null;
  const remeasure = run && findAnalysis(run.card).remeasure;
  if (!remeasure || mpp === null) return;
  const reach = touched.map(({ bounds }) => grow(bounds, NEIGHBOURHOOD_UM / mpp));
  const measured = await remeasure(table, run, ({ bounds }) =>
    reach.some((box) => meets(box, bounds)),
  );
  const current = findLayer(id);
  if (current?.table === table) updateLayer(id, { table: measured });
  else if (current) await remeasureAround(current, touched);
}

function editSelection(change: (layer: Layer, objects: Selection) => Partial<Layer>): void {
  const { selection } = useSelection.getState();
  const { jobs } = useJobs.getState();
  const layer = selection && findLayer(selection.layerId);
  if (!layer) return;
  if (jobs[layer.id]) {
    notify('info', `${layer.name} can be edited once its analysis has ended.`);
    return;
  }
  const edited = { ...layer, ...change(layer, selection.objects) };
  commitLayer(layer.id, { ...edited, reviewed: carryTicks(layer, edited.table) });
  const kept = useSelection.getState().selection;
  if (kept) select(edited, kept.objects);

  void remeasureAround(edited, [...selection.objects.keys()]);
}

export function deleteSelection(): void {
  editSelection((layer, objects) => ({
    table: remove(layer.table, objects),
    deletedPatches: listDeletedPatches(layer, objects),
  }));
}

export function classifySelection(to: ObjectClass | undefined): void {
  editSelection(({ table, run }, objects) => ({
    table: (run?.card.kind === 'nuclei' ? correct : reclassify)(table, objects, to),
  }));
}

function patchSelection(change: (object: SlideObject) => Partial<SlideObject>): void {
  editSelection(({ table }, objects) => ({
    table: patch(table, objects, (object) => ({ ...object, ...change(object) })),
  }));
}

export function nameSelection(name: string): void {
  patchSelection(({ texts }) => {
    const { name: _, ...others } = texts ?? {};
    return { texts: name ? { ...others, name } : others };
  });
}

export async function reshapeSelection(shape: Geometry): Promise<void> {
  const { selection } = useSelection.getState();
  const geometry = await makeValid(shape);

  if (useSelection.getState().selection !== selection) return;
  const mpp = getMpp();
  const layer = selection && findLayer(selection.layerId);
  patchSelection(({ measurements = {}, extras }) => {
    const isPolygon = mpp !== null && geometry[0].role === 'outline';
    const fresh = {
      ...(isPolygon && measureShape(geometry[0].points, mpp)),
      ...(layer && remeasureRegion(layer, geometry)),
    };
    const updated = Object.entries(fresh).filter(([name]) => name in measurements);
    return {
      geometry,
      measurements: { ...renewSizes(measurements, geometry, mpp), ...Object.fromEntries(updated) },
      extras: extras && { ...extras, isEllipse: undefined },
    };
  });
}
