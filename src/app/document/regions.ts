import { findPeak, measureRegion, outlineRegions, PEAK } from '../../analyses/regions/outline';
import { createCompanionLayer } from '../../analyses/result';
import { isProbability } from '../../mil/attention';
import { boundsAt, centreAt, idAt } from '../../objects/chunk';
import { withPlanes } from '../../objects/columns';
import type { Geometry } from '../../objects/geometry';
import { rangeOf } from '../../objects/statistics';
import {
  allRows,
  countObjects,
  listRows,
  type ObjectRef,
  type ObjectTable,
} from '../../objects/table';
import { grow } from '../../slide/box';
import { findRegions, type Layer, type Outlining } from '../../storage/work';
import { reportError } from '../page/notices';
import { getGround } from './appearance';
import { commitLayer } from './history';
import { addLayer, updateLayer } from './layers';
import { onlyObject, select } from './selection';
import type { SlideDocument, SlideState } from './slide-document';

/** With no calibration to go by, regions begin as this top share of the patches. */
const FIRST_SHARE = 0.1;
/** A small region is shown with at least this much around it. */
const SURROUNDINGS_UM = 150;

export const listRegions = (table: ObjectTable): ObjectRef[] =>
  table.flatMap((chunk) => allRows(chunk).map((row) => ({ chunk, row })));

/** The place in its layer of the one selected region; -1 if there is none. */
export function findCurrent(layer: Layer, selection: SlideState['selection']): number {
  const isOwn = selection?.layerId === layer.id && onlyObject(selection.objects) !== null;
  return isOwn ? (listRows(layer.table, selection.objects)[0] ?? -1) : -1;
}

/** The same outline has the same key, so a tick comes back with its threshold. */
export const keyRegion = ({ chunk, row }: ObjectRef): string =>
  centreAt(chunk, row).map(Math.round).join();

async function outline(
  doc: SlideDocument,
  heatmap: Layer,
  outlining: Outlining,
): Promise<ObjectTable> {
  const table = await doc.whileOpen(
    outlineRegions(heatmap.table, outlining, getGround(doc, heatmap), doc.mpp),
  );
  const frame = heatmap.run?.frame;
  return frame ? withPlanes(table, () => frame) : table;
}

const chooseThreshold = (table: ObjectTable, measurement: string): number =>
  isProbability(measurement) ? 0.5 : rangeOf(table, measurement, FIRST_SHARE)[1];

/** By the measurement that the heatmap shows. */
export async function addRegions(doc: SlideDocument, heatmap: Layer): Promise<void> {
  const measurement = heatmap.style.colorBy;
  if (measurement === null) return;

  const outlining = {
    measurement,
    threshold: chooseThreshold(heatmap.table, measurement),
    minAreaPx: 0,
    className: `High ${measurement}`,
  };
  const table = await outline(doc, heatmap, outlining);
  if (!findRegions(heatmap, doc.layers))
    addLayer(
      doc,
      createCompanionLayer(heatmap, { role: 'regions', table, style: {}, outlining }, doc.layers),
    );
}

/** Outlines a heatmap anew, unless that would lose the user's edits or marks. */
export async function renewRegions(
  doc: SlideDocument,
  heatmapId: string,
  threshold?: number,
): Promise<void> {
  const heatmap = doc.findLayer(heatmapId);
  const regions = heatmap && findRegions(heatmap, doc.layers);
  if (!heatmap || !regions?.outlining || regions.isEdited || heatmap.run?.lesson) return;
  const outlining = { ...regions.outlining, threshold: threshold ?? regions.outlining.threshold };
  updateLayer(doc, regions.id, { outlining });
  const table = await outline(doc, heatmap, outlining);
  const now = doc.findLayer(regions.id);
  // The slider may have moved on meanwhile.
  if (now?.outlining !== outlining || now.isEdited) return;
  updateLayer(doc, regions.id, { table });
}

/** For a heatmap whose attention has been put on another scale. */
export function rescaleRegions(
  doc: SlideDocument,
  { id, table }: Pick<Layer, 'id' | 'table'>,
): Promise<void> {
  const measurement = findRegions({ id }, doc.layers)?.outlining?.measurement ?? '';
  return renewRegions(
    doc,
    id,
    measurement.startsWith('attention') ? chooseThreshold(table, measurement) : undefined,
  );
}

/** Regions follow their heatmap's patches through edits, undo and redo alike. */
export function keepRegionsCurrent(doc: SlideDocument): void {
  doc.watch(({ layers }) => {
    for (const { id, table } of layers.filter((layer) => findRegions(layer, layers))) {
      const now = doc.findLayer(id)?.table ?? table;
      if (now !== table && countObjects(now) !== countObjects(table))
        renewRegions(doc, id).catch(reportError);
    }
  });
}

/** Undo brings the edits back. */
export async function discardEdits(
  doc: SlideDocument,
  heatmap: Layer,
  regions: Layer,
): Promise<void> {
  commitLayer(doc, regions.id, regions);
  updateLayer(doc, regions.id, { isEdited: false });
  await renewRegions(doc, heatmap.id);
}

/** For a region that the user has reshaped. */
export function remeasureRegion(
  doc: SlideDocument,
  { regionsOf, outlining }: Layer,
  geometry: Geometry,
): Record<string, number> {
  const heatmap = doc.findLayer(regionsOf);
  const peak = heatmap && outlining && findPeak(heatmap.table, outlining.measurement, geometry);
  return { ...measureRegion(geometry, doc.mpp), ...(peak !== undefined && { [PEAK]: peak }) };
}

/** A region that is reshaped keeps its tick. The old key stays too, for Undo. */
export function carryTicks({ table, reviewed }: Layer, edited: ObjectTable): string[] | undefined {
  if (!reviewed) return undefined;
  const getId = ({ chunk, row }: ObjectRef): string => idAt(chunk, row);
  const ticked = new Set(
    listRegions(table)
      .filter((each) => reviewed.includes(keyRegion(each)))
      .map(getId),
  );
  const keys = listRegions(edited)
    .filter((each) => ticked.has(getId(each)))
    .map(keyRegion);
  return [...new Set([...reviewed, ...keys])];
}

export function tickRegion(
  doc: SlideDocument,
  { id, reviewed = [] }: Layer,
  region: ObjectRef,
  isTicked: boolean,
): void {
  const others = reviewed.filter((key) => key !== keyRegion(region));
  updateLayer(doc, id, { reviewed: isTicked ? [...others, keyRegion(region)] : others });
}

export function visitObject(doc: SlideDocument, layer: Layer, { chunk, row }: ObjectRef): void {
  const box = boundsAt(chunk, row);
  const margin = Math.max(Math.max(box.width, box.height) / 10, SURROUNDINGS_UM / (doc.mpp ?? 1));
  doc.viewer?.flyTo(grow(box, margin));
  void select(doc, layer, new Map([[chunk, [row]]]));
}
