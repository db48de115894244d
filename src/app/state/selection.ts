import { geometryAt } from '../../objects/chunk';
import { areaOf, isRing } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { OBJECT_TYPES } from '../../objects/slide-object';
import { countSelected, type ObjectRef, type Selection } from '../../objects/table';
import { findLayer } from './layers';
import { useApp } from './store';

const MOST_JOINED_REGIONS = 50;
/** Files often call every cell an annotation. One this small is no region to analyse. */
const MIN_IMPORTED_REGION_PX2 = 5000;

/** The selected object, if there is exactly one. */
export function onlyObject(selection: Selection | undefined): ObjectRef | null {
  if (!selection || countSelected(selection) !== 1) return null;
  const [[chunk, [row]]] = selection;
  return { chunk, row };
}

/** Selected areas also become the region, which is a scope for models and counts. */
export function select(layerId: string, objects: Selection): void {
  const selection = objects.size > 0 ? { layerId, objects } : null;
  useApp.setState({ selection });
  if (countSelected(objects) > MOST_JOINED_REGIONS) return;
  const minArea = findLayer(layerId)?.isDrawing ? 0 : MIN_IMPORTED_REGION_PX2;
  const areas = [...objects]
    .flatMap(([chunk, rows]) =>
      rows
        .filter((row) => OBJECT_TYPES[chunk.types[row]] === 'annotation')
        .map((row) => geometryAt(chunk, row)),
    )
    .filter((geometry) => isRing(geometry[0]) && areaOf(geometry) > minArea);
  if (areas.length === 1) useApp.setState({ region: areas[0], regionLayerId: layerId });
  if (areas.length < 2) return;
  // Areas that overlap are an invalid shape, and repairing that unites them.
  void makeValid(areas.flat()).then((region) => {
    if (useApp.getState().selection === selection)
      useApp.setState({ region, regionLayerId: layerId });
  });
}

export function clearSelection(): void {
  useApp.setState({ selection: null, region: null, clickMode: null });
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
