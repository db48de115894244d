import { measureNeighbourhoods } from '../../jobs/run-job';
import { measureShape } from '../../nuclei/measurements';
import { NEIGHBOURHOOD_UM } from '../../nuclei/neighbourhood';
import { type Chunk, geometryAt, idAt } from '../../objects/chunk';
import { append, patch, reclassify, remove } from '../../objects/edit';
import { areaOf, type Geometry, isRing, lengthOf } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { query } from '../../objects/query';
import { OBJECT_TYPES, type ObjectClass, type SlideObject } from '../../objects/slide-object';
import {
  countSelected,
  type ObjectRef,
  type ObjectTable,
  type Selection,
} from '../../objects/table';
import { grow, meets } from '../../slide/box';
import { createLayer, type Layer } from '../../storage/work';
import { commitLayer, findLayer } from './layers';
import { notify } from './notices';
import { selectMpp, useApp } from './store';

/** The selected object, if there is exactly one. */
export function onlyObject(selection: Selection | undefined): ObjectRef | null {
  if (!selection || countSelected(selection) !== 1) return null;
  const [[chunk, [row]]] = selection;
  return { chunk, row };
}

export function select(layerId: string, objects: Selection): void {
  const only = onlyObject(objects);
  const isAnnotation = only && OBJECT_TYPES[only.chunk.types[only.row]] === 'annotation';
  const geometry = isAnnotation ? geometryAt(only.chunk, only.row) : null;
  useApp.setState(({ region }) => ({
    selection: objects.size > 0 ? { layerId, objects } : null,
    region: geometry && isRing(geometry[0]) ? geometry : region,
  }));
}

export function clearSelection(): void {
  useApp.setState({ selection: null, region: null });
}

/** Adds an object to the selection, or takes it out. */
export function toggleSelected(layerId: string, { chunk, row }: ObjectRef): void {
  const { selection } = useApp.getState();
  const objects = new Map(selection?.layerId === layerId ? selection.objects : []);
  const rows = objects.get(chunk) ?? [];
  const toggled = rows.includes(row) ? rows.filter((other) => other !== row) : [...rows, row];
  if (toggled.length > 0) objects.set(chunk, toggled);
  else objects.delete(chunk);
  select(layerId, objects);
}

function sizeOf(geometry: Geometry, mpp: number | null): Record<string, number> {
  if (mpp === null || geometry[0].role === 'points') return {};
  const length = lengthOf(geometry) * mpp;
  return isRing(geometry[0])
    ? { area: areaOf(geometry) * mpp ** 2, perimeter: length }
    : { length };
}

export async function addDrawing(shape: Geometry, isEllipse: boolean): Promise<void> {
  const geometry = await makeValid(shape);
  const state = useApp.getState();
  const layer = state.layers.find(({ isDrawing }) => isDrawing) ?? {
    ...createLayer('Drawings', []),
    isDrawing: true,
  };
  const table = append(layer.table, [
    {
      type: 'annotation',
      geometry,
      measurements: sizeOf(geometry, selectMpp(state)),
      extras: isEllipse ? { isEllipse } : undefined,
    },
  ]);
  commitLayer(layer.id, { ...layer, table, style: { ...layer.style, visible: true } });
  const chunk = table[table.length - 1];
  select(layer.id, new Map([[chunk, [chunk.count - 1]]]));
}

/** A nucleus' neighbourhood changes when one near it does. */
function remeasure(
  layer: Layer,
  table: ObjectTable,
  touched: Chunk[],
): ObjectTable | Promise<ObjectTable> {
  const { run } = layer;
  if (!run?.isComplete || !run.mpp) return table;
  const reach = touched.map(({ bounds }) => grow(bounds, NEIGHBOURHOOD_UM / (run.mpp as number)));
  return measureNeighbourhoods({ table, run }, ({ bounds }) =>
    reach.some((box) => meets(box, bounds)),
  );
}

/** Edits wait for each other, so that none works on a table that another is replacing. */
let lastEdit = Promise.resolve();

function editSelection(
  change: (table: ObjectTable, objects: Selection) => ObjectTable,
): Promise<void> {
  const edit = async (): Promise<void> => {
    const { selection, jobs } = useApp.getState();
    const layer = selection && findLayer(selection.layerId);
    if (!layer) return;
    if (jobs[layer.id])
      return notify('info', `${layer.name} can be edited once its analysis has ended.`);
    const touched = [...selection.objects.keys()];
    const ids = new Set(
      [...selection.objects].flatMap(([chunk, rows]) => rows.map((row) => idAt(chunk, row))),
    );
    const table = await remeasure(layer, change(layer.table, selection.objects), touched);
    const current = findLayer(layer.id);
    if (current?.table !== layer.table) return;
    commitLayer(layer.id, { ...current, table });
    const changed = table.filter((chunk) => !layer.table.includes(chunk));
    select(layer.id, query(changed, { filter: (chunk) => (row) => ids.has(idAt(chunk, row)) }));
  };
  lastEdit = lastEdit.then(edit, edit);
  return lastEdit;
}

export function deleteSelection(): Promise<void> {
  const { selection } = useApp.getState();
  const only = onlyObject(selection?.objects);
  if (only && OBJECT_TYPES[only.chunk.types[only.row]] === 'annotation')
    useApp.setState({ region: null });
  return editSelection(remove);
}

export function classifySelection(to: ObjectClass | undefined): Promise<void> {
  return editSelection((table, objects) => reclassify(table, objects, to));
}

function patchSelection(change: (object: SlideObject) => Partial<SlideObject>): Promise<void> {
  return editSelection((table, objects) =>
    patch(table, objects, (object) => ({ ...object, ...change(object) })),
  );
}

export function nameSelection(name: string): Promise<void> {
  return patchSelection(({ texts }) => {
    const { name: _, ...others } = texts ?? {};
    return { texts: name ? { ...others, name } : others };
  });
}

export async function reshapeSelection(shape: Geometry): Promise<void> {
  const geometry = await makeValid(shape);
  const mpp = selectMpp(useApp.getState());
  return patchSelection(({ measurements = {}, extras }) => {
    const isPolygon = mpp !== null && geometry[0].role === 'outline';
    const fresh = {
      ...(isPolygon && measureShape(geometry[0].points, mpp)),
      ...sizeOf(geometry, mpp),
    };
    const updated = Object.entries(fresh).filter(([name]) => name in measurements);
    return {
      geometry,
      measurements: { ...measurements, ...Object.fromEntries(updated) },
      extras: extras && { ...extras, isEllipse: undefined },
    };
  });
}
