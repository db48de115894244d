/** Tables of points, of patches with scores, and of Slideflow's regions. */

import { group, maxIndex } from 'd3-array';
import type { Point } from '../../slide/box';
import { isUuid } from '../chunk-builder';
import { polygon, rectangle } from '../geometry';
import { spacingOf } from '../positions';
import {
  COMMENT,
  classesNamed,
  classNamed,
  type ObjectClass,
  type SlideObject,
} from '../slide-object';
import {
  findColumn,
  isMissing,
  numberInCell,
  plainName,
  readTable,
  requireNumbers,
  type TableFile,
} from '../tables/table-file';
import { CLASS_PROBABILITY, SCORE } from './extensions';
import {
  classifyByMarkers,
  findScenesOfRows,
  isFromHalo,
  isFromQuPath,
  keepRowsOfSlide,
} from './measurement-tables';
import type { ReadContext } from './overlay-format';

const PAIRS: { x: string[]; y: string[]; unit?: 'µm'; isCentre?: boolean }[] = [
  { x: ['x_base'], y: ['y_base'] },
  {
    x: ['x', 'x_px', 'x_coord', 'coord_x', 'tile_x', 'patch_x', 'x_min', 'min_x', 'x0', 'left'],
    y: ['y', 'y_px', 'y_coord', 'coord_y', 'tile_y', 'patch_y', 'y_min', 'min_y', 'y0', 'top'],
  },
  // Excel makes Âµ of the µ in a UTF-8 file.
  {
    x: ['centroid_x_um', 'centroid_x_âum', 'x_um'],
    y: ['centroid_y_um', 'centroid_y_âum', 'y_um'],
    unit: 'µm',
    isCentre: true,
  },
  {
    x: ['loc_x', 'centroid_x_px', 'centroid_x', 'x_centroid', 'center_x', 'cx'],
    y: ['loc_y', 'centroid_y_px', 'centroid_y', 'y_centroid', 'center_y', 'cy'],
    isCentre: true,
  },
];
const CLASSES = ['class', 'classification', 'cell_type', 'type', 'label'];

const pairOf = (columns: string[]): (typeof PAIRS)[number] | undefined =>
  PAIRS.find(
    ({ x, y }) => findColumn({ columns }, ...x) >= 0 && findColumn({ columns }, ...y) >= 0,
  );

export const hasCoordinates = (row: string[]): boolean => pairOf(row) !== undefined;

/** `0.0` and `0` are one class. */
function classIn(table: TableFile, row: number, column: number): ObjectClass | undefined {
  const cell = table.rows[row][column] ?? '';
  return cell ? classNamed(cell.replace(/^(\d+)[.,]0+$/, '$1')) : undefined;
}

function regionsOf(table: TableFile, points: Point[]): SlideObject[] {
  const [names, labels] = [findColumn(table, 'roi_name'), findColumn(table, ...CLASSES)];
  return [...group(points.keys(), (row) => table.rows[row][names] ?? '')].map(([name, rows]) => ({
    type: 'annotation',
    geometry: polygon(rows.map((row) => points[row])),
    class: classIn(table, rows[0], labels),
    texts: name ? { name } : undefined,
  }));
}

/** Rows with a score and no size are patches if they lie on a grid, whose step is then their side. */
function gridStep(table: TableFile, points: Point[]): number | undefined {
  const step = table.columns.some((name) => SCORE.test(name))
    ? spacingOf(Float64Array.from(points.flat()))
    : null;
  if (!step || step < 4) return undefined;
  const isOnGrid = (point: Point, at: number): boolean =>
    [0, 1].every((axis) => Math.abs(point[axis] - points[at][axis]) % step < 1.01);
  return points.slice(1).filter(isOnGrid).length > 0.8 * (points.length - 1) ? step : undefined;
}

/** Digits that would not come back from a number, such as 007, are a name. */
function holdsNames({ columns, rows }: TableFile, column: number): boolean {
  if (['name', plainName(COMMENT)].includes(plainName(columns[column]))) return true;
  const isId = /(^|[\s_.-])(name|id|key|code|barcode)$/i.test(columns[column]);
  return rows.some(
    ({ [column]: cell }) =>
      (isId || /^\d+$/.test(cell)) &&
      !isMissing(cell) &&
      String(Number(cell)) !== cell.replace(/[.,]0+$/, ''),
  );
}

export async function* read(file: Blob, context: ReadContext): AsyncGenerator<SlideObject[]> {
  const { slide, patchSizePx, warn } = context;
  const table = keepRowsOfSlide(await readTable(file, warn, hasCoordinates), context);
  const scenes = findScenesOfRows(table, context);
  if (!scenes && isFromQuPath(table)) context.noteCropped?.();
  const pair = pairOf(table.columns);
  if (!pair)
    throw new Error(`it has no columns x and y, only ${table.columns.slice(0, 8).join(', ')}.`);
  if (pair.unit && !slide?.mpp)
    throw new Error('its coordinates are in µm, so it needs a slide whose pixel size is known.');
  const scale = pair.unit && slide?.mpp ? 1 / slide.mpp : 1;
  const used = [findColumn(table, ...pair.x), findColumn(table, ...pair.y)];
  const [xs, ys] = used.map((column) => requireNumbers(table, column));
  const points = xs.map(
    (x, row): Point => [
      x * scale + (scenes?.[row].x ?? 0),
      ys[row] * scale + (scenes?.[row].y ?? 0),
    ],
  );
  if (pair === PAIRS[0]) return yield regionsOf(table, points);

  const take = (...names: string[]): number => {
    used.push(findColumn(table, ...names));
    return used[used.length - 1];
  };
  const sidesOf = (starts: number[], ends: number, sides: number): number[] | undefined => {
    if (ends >= 0) return requireNumbers(table, ends).map((end, row) => end - starts[row]);
    return sides >= 0 ? requireNumbers(table, sides) : undefined;
  };
  // Beside x and y, these make a bounding box around them.
  const [lefts, tops] = [
    take('x_min', 'min_x', 'x0', 'left'),
    take('y_min', 'min_y', 'y0', 'top'),
  ].map((column, axis) => (column >= 0 ? requireNumbers(table, column) : [xs, ys][axis]));
  const widths = sidesOf(
    lefts,
    take('x_max', 'max_x', 'x1', 'right'),
    take('width', 'w', 'patch_size', 'tile_size'),
  )?.map((width) => width * scale);
  const heights =
    sidesOf(tops, take('y_max', 'max_y', 'y1', 'bottom'), take('height', 'h'))?.map(
      (height) => height * scale,
    ) ?? widths;
  const [classes, ids, types] = [take(...CLASSES), take('id', 'object_id'), take('object_type')];
  // Our own export gives centres, and says what each object was.
  const side = widths ? undefined : (patchSizePx ?? gridStep(table, points));
  const isCentre = pair.isCentre || types >= 0;
  const areCells = isFromHalo(table);
  if (side && !patchSizePx)
    warn(
      `it does not give the patches' size, so their spacing of ${side} px is taken for it.`,
      'patch-size-guessed',
    );
  // pandas writes its row numbers first, under no name.
  const isIndex = (column: number): boolean =>
    column === 0 && /^(column 1|Unnamed: 0)$/.test(table.columns[0]);
  const others = [...table.columns.keys()].filter(
    (column) => !used.includes(column) && !isIndex(column),
  );
  const numeric = others.filter(
    (column) =>
      !holdsNames(table, column) &&
      table.rows.every(
        (cells, row) => isMissing(cells[column]) || !Number.isNaN(numberInCell(table, row, column)),
      ),
  );
  const texts = others.filter((column) => !numeric.includes(column));
  const rivals = numeric.filter((column) => CLASS_PROBABILITY.test(table.columns[column]));
  const rivalClasses = classesNamed(
    rivals.map((column) => table.columns[column].replace(CLASS_PROBABILITY, '')),
  );
  const findWinner = (row: number): ObjectClass | undefined =>
    rivals.length > 1
      ? rivalClasses[maxIndex(rivals, (column) => numberInCell(table, row, column))]
      : undefined;

  const findClass = (areCells && classifyByMarkers(table)) || findWinner;

  yield points.map(([x, y], row): SlideObject => {
    const [width, height, cells] = [widths?.[row] ?? side, heights?.[row] ?? side, table.rows[row]];
    const id = cells[ids] ?? '';
    return {
      id,
      type: width && height && !areCells ? 'tile' : 'detection',
      geometry:
        width && height
          ? rectangle({
              x: lefts !== xs ? lefts[row] * scale : isCentre ? x - width / 2 : x,
              y: tops !== ys ? tops[row] * scale : isCentre ? y - height / 2 : y,
              width,
              height,
            })
          : [{ role: 'points', points: [[x, y]] }],
      class: classes < 0 ? findClass(row) : classIn(table, row, classes),
      measurements: Object.fromEntries(
        numeric.map((column) => [table.columns[column], numberInCell(table, row, column)]),
      ),
      texts: Object.fromEntries(
        [
          ...texts.map((column) => [table.columns[column], cells[column]]),
          ['key', isUuid(id) ? '' : id],
        ].filter(([, text]) => text),
      ),
    };
  });
}
