import Papa from 'papaparse';
import { centreAt, objectAt } from '../chunk';
import { allRows, columnNames, type ObjectTable } from '../table';
import { LIKE_A_FORMULA } from '../tables/table-file';
import { writeText } from './text-stream';

function csvLines(rows: unknown[][]): string {
  return `${Papa.unparse(rows, { escapeFormulae: LIKE_A_FORMULA })}\r\n`;
}

/** Tells Excel that the file is UTF-8. */
const BYTE_ORDER_MARK = '\ufeff';

/** The first row is the header. */
export const csvOf = (rows: unknown[][]): Blob => new Blob([BYTE_ORDER_MARK + csvLines(rows)]);

export function* csvText(table: ObjectTable): Generator<string> {
  const [texts, measurements] = [columnNames(table, 'texts'), columnNames(table, 'measurements')];
  const header = ['id', 'object_type', 'class', 'x_px', 'y_px', ...texts, ...measurements];
  yield BYTE_ORDER_MARK + csvLines([header]);
  for (const chunk of table) {
    yield csvLines(
      allRows(chunk).map((row) => {
        const object = objectAt(chunk, row);
        return [
          object.id,
          object.type,
          object.class?.name,
          ...centreAt(chunk, row),
          ...texts.map((name) => object.texts?.[name]),
          ...measurements.map((name) => object.measurements?.[name]),
        ];
      }),
    );
  }
}

/** One row per object: its centroid and properties, without its outline. */
export function writeCsv(table: ObjectTable): Promise<Blob> {
  return writeText(csvText(table), false);
}
