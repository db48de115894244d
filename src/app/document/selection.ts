import { geometryAt } from '../../objects/chunk';
import { areaOf, isRing } from '../../objects/geometry';
import { makeValid } from '../../objects/make-valid';
import { OBJECT_TYPES } from '../../objects/slide-object';
import {
  countSelected,
  followSelection,
  type ObjectRef,
  type ObjectTable,
  type Selection,
} from '../../objects/table';
import type { Layer } from '../../storage/work';
import type { ScopeName, SlideDocument, Tool } from './slide-document';

const MOST_JOINED_REGIONS = 50;
/** Files often call every cell an annotation. One this small is no region to analyse. */
const MIN_IMPORTED_REGION_PX2 = 5000;

/** A selection lasts as long as its rows do. With no table, the layer is gone. */
export function followLayerChange(
  doc: SlideDocument,
  layerId: string,
  table: ObjectTable | undefined,
): void {
  const { selection, regionLayerId } = doc;
  const isAffected = selection?.layerId === layerId;
  const objects = isAffected && table && followSelection(selection.objects, table);
  if (isAffected)
    doc.update(
      objects ? { selection: { layerId, objects } } : { selection: null, clickMode: null },
    );
  if (regionLayerId === layerId && (!table || (isAffected && !objects)))
    doc.update({ region: null });
}

/** The selected object, if there is exactly one. */
export function onlyObject(selection: Selection | undefined): ObjectRef | null {
  if (!selection || countSelected(selection) !== 1) return null;
  const [[chunk, [row]]] = selection;
  return { chunk, row };
}

/** Selected areas also become the region, which is a scope for models and counts. */
export async function select(
  doc: SlideDocument,
  layer: Layer,
  objects: Selection,
  isFresh = false,
): Promise<void> {
  const layerId = layer.id;
  const selection = objects.size > 0 ? { layerId, objects, ...(isFresh && { isFresh }) } : null;
  doc.update({ selection });
  const holdsRegions = layer.regionsOf || layer.copyOf;
  if (countSelected(objects) > MOST_JOINED_REGIONS && !holdsRegions) return;
  const minArea = layer.isDrawing || holdsRegions ? 0 : MIN_IMPORTED_REGION_PX2;
  const areas = [...objects]
    .flatMap(([chunk, rows]) =>
      rows
        .filter((row) => ['annotation', 'tmaCore'].includes(OBJECT_TYPES[chunk.types[row]]))
        .map((row) => geometryAt(chunk, row)),
    )
    .filter((geometry) => isRing(geometry[0]) && areaOf(geometry) > minArea);
  if (areas.length === 0) return;
  // Areas that overlap are an invalid shape, and repairing that unites them.
  const region = areas.length === 1 ? areas[0] : await makeValid(areas.flat());
  if (doc.selection === selection)
    doc.update({ region, regionLayerId: layerId, scopes: doc.region ? doc.scopes : {} });
}

export function clearSelection(doc: SlideDocument): void {
  doc.update({ selection: null, region: null, clickMode: null });
}

/** Adds an object to the selection, or takes it out. */
export function toggleSelected(doc: SlideDocument, layer: Layer, { chunk, row }: ObjectRef): void {
  const { selection } = doc;
  const objects = new Map(selection?.layerId === layer.id ? selection.objects : []);
  const rows = objects.get(chunk) ?? [];
  const toggled = rows.includes(row) ? rows.filter((other) => other !== row) : [...rows, row];
  if (toggled.length > 0) objects.set(chunk, toggled);
  else objects.delete(chunk);
  select(doc, layer, objects);
}

/** `usual`, until a region is selected: then that, until the user chooses otherwise. */
export function getScope(doc: SlideDocument, id: string, usual: ScopeName = 'slide'): ScopeName {
  const chosen = doc.scopes[id];
  if (doc.region) return chosen ?? 'selection';
  return chosen && chosen !== 'selection' ? chosen : usual;
}

export function chooseTool(doc: SlideDocument, tool: Tool | null): void {
  if (tool === doc.tool) return;
  doc.view.setState({ draft: null });
  doc.update({ tool });
}
