/** What is particular to the tables of QuPath and HALO. */

import type { Box } from '../../slide/box';
import { classNamed, type ObjectClass } from '../slide-object';
import { findColumn, numberInCell, type TableFile } from '../tables/table-file';
import { findOnSlide, namesSlide } from './image-names';
import type { ReadContext } from './overlay-format';
import { findSceneInName } from './scenes';

const IMAGE_COLUMNS = [
  'image',
  'image_location',
  'image_file_name',
  'image_name',
  'image_tag',
  'slide',
  'slide_id',
  'slide_name',
  'file_name',
];
const MARKER = /^(.+) Positive( Classification)?$/i;
/** Every cell has it, so it tells none apart. */
const COUNTERSTAIN = /^(dapi|hoechst|ha?ematoxylin)\b/i;

export const isFromQuPath = (table: TableFile): boolean =>
  table.columns.some((name) => /^Centroid X (.?.m|px)$/.test(name));

export const isFromHalo = (table: TableFile): boolean =>
  ['object_id', 'x_min', 'x_max'].every((name) => findColumn(table, name) >= 0);

/** In other tools' tables such a column may name each patch's picture, so it counts only if it names the slide. */
export function keepRowsOfSlide(table: TableFile, context: ReadContext): TableFile {
  const column = findColumn(table, ...IMAGE_COLUMNS);
  if (column < 0) return table;
  const images = table.rows.map((cells) => cells[column]);
  if (!isFromQuPath(table) && !isFromHalo(table) && !namesSlide(images, context)) return table;
  const kept = findOnSlide(images, 'row', context);
  return {
    ...table,
    rows: kept.map((row) => table.rows[row]),
    lines: kept.map((row) => table.lines[row]),
  };
}

/** A cell's class names the markers that it is positive for, as QuPath's composite classes do. */
export function classifyByMarkers(table: TableFile): ((row: number) => ObjectClass) | undefined {
  const markers = table.columns.flatMap((name, column) => {
    const marker = MARKER.exec(name)?.[1];
    return marker && !COUNTERSTAIN.test(marker) ? [{ marker, column }] : [];
  });
  if (markers.length === 0) return undefined;
  return (row) => {
    const positive = markers.filter(({ column }) => numberInCell(table, row, column) > 0);
    return classNamed(positive.map(({ marker }) => marker).join(': ') || 'Negative');
  };
}

/** For each row of QuPath's, the scene that it names, if all do. */
export function findScenesOfRows(table: TableFile, { slide }: ReadContext): Box[] | undefined {
  const column = findColumn(table, ...IMAGE_COLUMNS);
  if (!slide?.scenes || column < 0 || !isFromQuPath(table)) return undefined;
  const scenes = table.rows.map(
    (cells) => slide.scenes?.[(findSceneInName(cells[column]) ?? 0) - 1],
  );
  return scenes.every((scene) => scene !== undefined) ? scenes : undefined;
}
