/** Coordinates as CSV or Parquet, and a fitted map as a zip whose first entry is `map.json`. */

import { strFromU8, strToU8, zipSync } from 'fflate';
import { parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { readSafetensors, writeSafetensors } from '../nn/checkpoints/safetensors';
import { outputNamed, rowsOf, stackRows } from '../nn/network';
import { csvOf } from '../objects/formats/csv';
import {
  findColumn,
  isMissing,
  numberInCell,
  readTable,
  requireNumbers,
  type TableFile,
} from '../objects/tables/table-file';
import { type Box, boxAt, grow } from '../slide/box';
import { readBytes } from '../slide/byte-source';
import { blaming, messageOf } from '../slide/file-error';
import type { Bytes, FileRef } from '../slide/file-ref';
import { bytesOf } from '../slide/http';
import { startsWith } from '../slide/magic';
import { readZip } from '../slide/zip';
import { type Atlas, type AtlasColumn, categories } from './atlas';
import { umapSettings } from './umap';

const AXES = ['x', 'y', 'z'];
const BOX = { x: 'slide_x', y: 'slide_y', width: 'width', height: 'height' } as const;
/** Slideflow gives a tile's centre, and not its size. */
const NOMINAL_PX = 256;

export function writeCoordinates(
  { slides, slideOf, boxes, coordinates }: Atlas,
  columns: Map<string, AtlasColumn>,
  extension: '.csv' | '.parquet',
): Blob {
  const places = rowsOf(coordinates);
  const columnData = [
    { name: 'slide', type: 'STRING' as const, data: Array.from(slideOf, (slide) => slides[slide]) },
    ...AXES.slice(0, coordinates.dims[1]).map((name, axis) => ({
      name,
      type: 'DOUBLE' as const,
      data: places.map((place) => place[axis]),
    })),
    ...Object.entries(BOX).map(([key, name]) => ({
      name,
      type: 'DOUBLE' as const,
      data: boxes.map((box) => box[key as keyof Box]),
    })),
    ...[...columns]
      .filter(([name]) => name !== 'slide')
      .map(([name, { values, names }]) => ({
        name,
        type: names ? ('STRING' as const) : ('DOUBLE' as const),
        data: Array.from(values, (value) =>
          Number.isNaN(value) ? null : (names?.[value] ?? value),
        ),
      })),
  ];
  if (extension === '.parquet') return new Blob([parquetWriteBuffer({ columnData })]);
  return csvOf([
    columnData.map(({ name }) => name),
    ...places.map((_, point) => columnData.map(({ data }) => data[point])),
  ]);
}

async function tableOfParquet(bytes: Bytes): Promise<TableFile> {
  const records = await parquetReadObjects({ file: bytes.buffer }).catch((error) => {
    throw new Error(`this Parquet file cannot be read (${messageOf(error)}).`);
  });
  const columns = Object.keys(records[0] ?? {});
  return {
    columns,
    rows: records.map((record) => columns.map((name) => String(record[name] ?? ''))),
    lines: records.map((_, at) => at + 1),
    decimalMark: '.',
  };
}

export interface LoadedAtlas {
  atlas: Atlas;
  columns: Map<string, AtlasColumn>;
}

function atlasOfTable(table: TableFile, current?: Atlas): LoadedAtlas {
  const axes = AXES.map((name, axis) =>
    findColumn(table, name, `umap_${axis + 1}`, `umap_${name}`),
  ).filter((column) => column >= 0);
  if (axes.length < 2 || table.rows.length === 0)
    throw new Error('it needs the columns x and y, with a row for each point.');
  const numbers = axes.map((column) => requireNumbers(table, column));
  const coordinates = stackRows(table.rows.map((_, row) => numbers.map((column) => column[row])));
  const [slide, location] = [findColumn(table, 'slide'), findColumn(table, 'location')];
  const sides = Object.values(BOX).map((name) => findColumn(table, name));
  const columns = new Map<string, AtlasColumn>();
  for (const [column, name] of table.columns.entries()) {
    if ([...axes, ...sides, slide, location].includes(column)) continue;
    const values = Float32Array.from(table.rows, (_, row) => numberInCell(table, row, column));
    const isNumeric = values.every(
      (value, row) => !Number.isNaN(value) || isMissing(table.rows[row][column]),
    );
    columns.set(
      name,
      isNumeric
        ? { values }
        : categories(values.length, (row) => table.rows[row][column] || undefined),
    );
  }
  if (location < 0 && sides.includes(-1)) {
    if (current?.boxes.length !== table.rows.length)
      throw new Error(
        `it needs the columns slide, ${Object.values(BOX).join(', ')}, or a row for each point of the map that is open.`,
      );
    return { atlas: { ...current, coordinates, map: undefined }, columns };
  }
  const [x, y, width, height] =
    location < 0 ? sides.map((column) => requireNumbers(table, column)) : [];
  const boxes = table.rows.map((cells, row) => {
    if (location < 0) return { x: x[row], y: y[row], width: width[row], height: height[row] };
    const [across = 0, down = 0] = cells[location].match(/-?\d+(\.\d+)?/g)?.map(Number) ?? [];
    return grow(boxAt([across, down]), NOMINAL_PX / 2);
  });
  const { names = [], values } = categories(boxes.length, (row) => table.rows[row][slide] ?? '');
  return {
    atlas: { slides: names, slideOf: Uint32Array.from(values), boxes, coordinates },
    columns,
  };
}

export async function writeMap({
  settings,
  source,
  scaler,
  features,
  coordinates,
}: NonNullable<Atlas['map']>): Promise<Blob> {
  const tensors = new Map([
    ['features', features],
    ['coordinates', coordinates],
    ['scaler', stackRows([scaler.mean, scaler.scale])],
  ]);
  return new Blob([
    zipSync(
      {
        'map.json': strToU8(JSON.stringify({ ...settings, source })),
        'map.safetensors': await bytesOf(writeSafetensors(tensors)),
      },
      { level: 0 },
    ) as Bytes,
  ]);
}

function readMap(bytes: Bytes): NonNullable<Atlas['map']> {
  try {
    const entries = readZip(bytes);
    const { source, ...settings } = JSON.parse(strFromU8(entries['map.json']));
    const [features, coordinates, scaler] = ['features', 'coordinates', 'scaler'].map((name) =>
      outputNamed(readSafetensors(entries['map.safetensors']), name),
    );
    const [mean, scale] = rowsOf(scaler);
    return {
      settings: umapSettings.parse(settings),
      source,
      scaler: { mean, scale },
      features,
      coordinates,
    };
  } catch {
    throw new Error('this saved map is cut off or damaged. Copy it again.');
  }
}

export function readAtlasFile(
  file: FileRef,
  current?: Atlas,
): Promise<{ warnings: string[] } & (LoadedAtlas | { map: NonNullable<Atlas['map']> })> {
  return blaming(file.name, async () => {
    const [bytes, warnings] = [await readBytes(file), [] as string[]];
    if (startsWith(bytes.subarray(30), 'map.json')) return { map: readMap(bytes), warnings };
    const table = await (startsWith(bytes, 'PAR1')
      ? tableOfParquet(bytes)
      : readTable(new Blob([bytes]), (cause) => warnings.push(`${file.name}: ${cause}`)));
    return { ...atlasOfTable(table, current), warnings };
  });
}
