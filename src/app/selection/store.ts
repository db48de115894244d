import { geometryAt } from '../../objects/chunk';
import type { Geometry } from '../../objects/geometry';
import { areaOf, isRing } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { OBJECT_TYPES } from '../../objects/slide-object';
import type { ObjectTable } from '../../objects/table';
import {
  countSelected,
  followSelection,
  type ObjectRef,
  type Selection,
} from '../../objects/table';
import type { Layer } from '../../storage/work';
import { createSlideStore, readOnly } from '../owned-store';

const MOST_JOINED_REGIONS = 50;
/** Files often call every cell an annotation. One this small is no region to analyse. */
const MIN_IMPORTED_REGION_PX2 = 5000;

/** What a plain click does, for those who have no Shift or Alt to hold. */
type ClickMode = 'add' | 'remove-corner' | null;

const store = createSlideStore({
  selection: null as { layerId: string; objects: Selection } | null,
  /** The last selected area: a scope for models and counts. It outlasts a click on a cell. */
  region: null as Geometry | null,
  regionLayerId: null as string | null,
  clickMode: null as ClickMode,
});

export const useSelection = readOnly(store);

export const setClickMode = (clickMode: ClickMode): void => store.setState({ clickMode });

export const forgetRegion = (): void => store.setState({ region: null });

/** A selection lasts as long as its rows do. With no table, the layer is gone. */
export function followLayerChange(layerId: string, table: ObjectTable | undefined): void {
  const { selection, regionLayerId } = store.getState();
  const isAffected = selection?.layerId === layerId;
  const objects = isAffected && table && followSelection(selection.objects, table);
  if (isAffected)
    store.setState(
      objects ? { selection: { layerId, objects } } : { selection: null, clickMode: null },
    );
  if (regionLayerId === layerId && (!table || (isAffected && !objects))) forgetRegion();
}

/** The selected object, if there is exactly one. */
export function onlyObject(selection: Selection | undefined): ObjectRef | null {
  if (!selection || countSelected(selection) !== 1) return null;
  const [[chunk, [row]]] = selection;
  return { chunk, row };
}

/** Selected areas also become the region, which is a scope for models and counts. */
export async function select(layer: Layer, objects: Selection): Promise<void> {
  const layerId = layer.id;
  const selection = objects.size > 0 ? { layerId, objects } : null;
  store.setState({ selection });
  if (countSelected(objects) > MOST_JOINED_REGIONS && !layer.regionsOf) return;
  const minArea = layer.isDrawing || layer.regionsOf ? 0 : MIN_IMPORTED_REGION_PX2;
  const areas = [...objects]
    .flatMap(([chunk, rows]) =>
      rows
        .filter((row) => ['annotation', 'tmaCore'].includes(OBJECT_TYPES[chunk.types[row]]))
        .map((row) => geometryAt(chunk, row)),
    )
    .filter((geometry) => isRing(geometry[0]) && areaOf(geometry) > minArea);
  if (areas.length === 1) store.setState({ region: areas[0], regionLayerId: layerId });
  if (areas.length < 2) return;
  // Areas that overlap are an invalid shape, and repairing that unites them.
  const region = await makeValid(areas.flat());
  if (store.getState().selection === selection) store.setState({ region, regionLayerId: layerId });
}

export function clearSelection(): void {
  store.setState({ selection: null, region: null, clickMode: null });
}

/** Adds an object to the selection, or takes it out. */
export function toggleSelected(layer: Layer, { chunk, row }: ObjectRef): void {
  const { selection } = store.getState();
  const objects = new Map(selection?.layerId === layer.id ? selection.objects : []);
  const rows = objects.get(chunk) ?? [];
  const toggled = rows.includes(row) ? rows.filter((other) => other !== row) : [...rows, row];
  if (toggled.length > 0) objects.set(chunk, toggled);
  else objects.delete(chunk);
  select(layer, objects);
}
