/** The one reader of tables: CSV and its kin as people save them, and Excel. */

import { maxIndex, mode } from 'd3-array';
import Papa from 'papaparse';
import { bytesOf } from '../../slide/http';
import { startsWith } from '../../slide/magic';
import { readWholeText } from './decode';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 50;
/** R's and pandas', Excel's errors, GDC's, and those in brackets of TCGA and cBioPortal. */
const MISSING_MARKS = [
  /^(|\.|\?|<?na>?|na_\w+_|n\/a|nan|null|missing)$/i,
  /^#(n\/a|value!|div\/0!|ref!|name\?|num!|null!)$/i,
  /^('?--|unknown|not[ _](reported|available|applicable|evaluated|allowed to collect))$/i,
  /^\[(not [a-z ]+|unknown|discrepancy|pending|completed)\]$/i,
];

/** Text that a spreadsheet would run is written behind an apostrophe, and read without it. Numbers are not. */
export const LIKE_A_FORMULA = /^'*[=+\-@\t\r]/;

const unguard = (cell: string): string =>
  cell[0] === "'" && LIKE_A_FORMULA.test(cell) ? cell.slice(1) : cell;

/** So that `Slide ID`, `slide_id` and `SLIDE-ID` are one name. */
export const plainName = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[µμ]/g, 'u')
    .replace(/[^\p{L}\p{N}]/gu, '');

export const isMarkedMissing = (cell: string): boolean =>
  MISSING_MARKS.some((mark) => mark.test(cell));

/** "None" and "-" may well be classes, but are no numbers or names. */
export const isMissing = (cell: string): boolean =>
  isMarkedMissing(cell) || /^(none|-)$/i.test(cell);

/** Plain data, so that it can leave a worker. */
export interface TableFile {
  columns: string[];
  rows: string[][];
  /** Each row's line in the file, for messages. */
  lines: number[];
  /** Null where the file leaves it open. */
  decimalMark: '.' | ',' | null;
}

/** The first of the names that the table has, or -1. */
export function findColumn({ columns }: Pick<TableFile, 'columns'>, ...names: string[]): number {
  return (
    names
      .map((name) => columns.map(plainName).indexOf(plainName(name)))
      .find((index) => index >= 0) ?? -1
  );
}

const NUMBER = /^[+-]?(\d[\d.,' ]*|[.,]\d+)(e[+-]?\d+)?$/i;
/** 1,234 and 1.234 could each be either. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;

const tidy = (cell: string): string => cell.replace(/[\u00a0\u202f]/g, ' ').replace('−', '-');

function decimalMarkOf(rows: string[][], delimiter: string): TableFile['decimalMark'] {
  const seen = new Set<string>();
  for (const cell of rows.flat()) {
    const mark = NUMBER.test(tidy(cell)) && /[.,](?=\d*(e[+-]?\d+)?$)/i.exec(cell)?.[0];
    // A mark that comes twice groups thousands, or is part of a date.
    if (mark && cell.indexOf(mark) === cell.lastIndexOf(mark))
      seen.add(AMBIGUOUS.test(cell) ? `${mark}?` : mark);
  }
  if (seen.has('.') !== seen.has(',')) return seen.has('.') ? '.' : ',';
  if (seen.has('.') || (seen.has('.?') && seen.has(',?'))) return null;
  if (delimiter === ';') return seen.has('.?') ? null : ',';
  return seen.has(',?') ? null : '.';
}

/** NaN for a cell that is empty or no number. */
export function numberInCell(table: TableFile, row: number, column: number): number {
  const cell = tidy(table.rows[row][column] ?? '');
  if (!NUMBER.test(cell)) return Number.NaN;
  if (table.decimalMark === null && AMBIGUOUS.test(cell))
    throw new Error(
      `line ${table.lines[row]} has ${cell}, which may have a decimal mark or a thousands separator. Save it with decimal points and no separators.`,
    );
  const mark = table.decimalMark ?? /[.,](?=[^.,]*$)/.exec(cell)?.[0] ?? '.';
  const [whole, ...fraction] = cell.split(mark);
  if (/[.,' ]/.test(whole) && !/^[+-]?\d{1,3}([.,' ]\d{3})+$/.test(whole)) return Number.NaN;
  return Number([whole.replace(/[.,' ]/g, ''), ...fraction].join('.'));
}

/** A number in every row, or an error that names the first one without. */
export function requireNumbers(table: TableFile, column: number): number[] {
  return table.rows.map((cells, row) => {
    const value = numberInCell(table, row, column);
    if (Number.isFinite(value)) return value;
    throw new Error(
      `line ${table.lines[row]} has “${cells[column]}” under ${table.columns[column]}, where a number is needed.`,
    );
  });
}

const countFilled = (row: string[]): number => row.filter((cell) => cell.trim() !== '').length;

/** The one that most rows agree on. Commas lose a tie, since they may be decimal. */
function delimiterOf(text: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const widths = Papa.parse<string[]>(text.slice(0, 2 ** 16), { delimiter, preview: 200 })
      .data.filter(countFilled)
      .map(({ length }) => length);
    const usual = mode(widths.filter((width) => width > 1));
    return (
      widths.filter((width) => width === usual).length + (usual && delimiter !== ',' ? 0.5 : 0)
    );
  });
  return DELIMITERS[maxIndex(scores)];
}

export function splitRows(source: string): {
  grid: string[][];
  delimiter: string;
  isCutOff: boolean;
} {
  const [hint, named] = /^"?sep=(.)"?\s*?\n/i.exec(source.replace(/\r\n?/g, '\n')) ?? [''];
  const text = source
    .replace(/\r\n?/g, '\n')
    .replace(hint, hint && '\n')
    .replace(/\cZ$/, '');
  const delimiter = named ?? delimiterOf(text);
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: '\n' });
  const grid = data.map((row) => row.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1')));
  return { grid, delimiter, isCutOff: errors.some(({ code }) => code === 'MissingQuotes') };
}

/** cBioPortal puts several rows as wide as the table before the header, each after a `#`. A lone one may be the header. */
function countComments(rows: string[][]): number {
  const count = Math.max(
    rows.findIndex(([first]) => !first.startsWith('#')),
    0,
  );
  const wide = rows.slice(0, count).filter(({ length }) => length === rows[count].length);
  return wide.length > 1 ? count : 0;
}

/** The header is the first row that `isHeader` accepts, or else the first about as full as the data. */
export function tableOf(
  grid: string[][],
  delimiter: string,
  isHeader?: (row: string[]) => boolean,
): TableFile {
  const filled = [...grid.keys()].filter((line) => countFilled(grid[line]) > 0);
  if (filled.length === 0) throw new Error('it holds no rows.');
  const top = filled
    .slice(countComments(filled.map((line) => grid[line])))
    .slice(0, MOST_TITLE_ROWS);
  const widths = top.map((line) => grid[line].length).filter((width) => width > 1);
  const fullest = Math.min(
    Math.max(...top.map((line) => countFilled(grid[line]))),
    mode(widths) ?? 1,
  );
  const header =
    top.find((line) => isHeader?.(grid[line])) ??
    top.find((line) => countFilled(grid[line]) >= Math.max(fullest * 0.7, Math.min(fullest, 2))) ??
    top[0];
  const names = grid[header];
  const body = filled.filter((line) => line > header && grid[line].join() !== names.join());
  if (body.length > 1 && /^(grand )?(total|sum):?$/i.test(grid[body[body.length - 1]][0]))
    body.pop();
  const overlong = body.find((line) => grid[line].slice(names.length).some(Boolean));
  if (overlong !== undefined)
    throw new Error(
      `line ${overlong + 1} has more cells than the header. A decimal comma or a comma in a name needs quotes.`,
    );
  const used = [...names.keys()].filter(
    (column) => names[column] || body.some((line) => grid[line][column]),
  );
  const rows = body.map((line) => used.map((column) => unguard(grid[line][column] ?? '')));
  return {
    columns: used.map((column) => unguard(names[column]) || `column ${column + 1}`),
    rows,
    lines: body.map((line) => line + 1),
    decimalMark: decimalMarkOf(rows, delimiter),
  };
}

export const isExcel = (head: Uint8Array): boolean =>
  startsWith(head, 'PK\x03\x04') &&
  /xl\/|\[Content_Types\]/.test(new TextDecoder('latin1').decode(head));

/** Of a workbook, the first sheet that holds anything. */
async function readExcel(file: Blob): Promise<string[][]> {
  const sheets = await (await import('read-excel-file/universal')).default(file).catch(() => {
    throw new Error('this Excel file is cut off or damaged. Copy it again, or save it as CSV.');
  });
  const textOf = (cell: unknown): string =>
    cell instanceof Date ? cell.toISOString().slice(0, 10) : String(cell ?? '').trim();
  return sheets.find(({ data }) => data.length > 0)?.data.map((row) => row.map(textOf)) ?? [];
}

export async function readTable(
  file: Blob,
  warn: (cause: string) => void,
  isHeader?: (row: string[]) => boolean,
): Promise<TableFile> {
  const head = await bytesOf(file.slice(0, 2 ** 16));
  if (startsWith(head, [0xd0, 0xcf, 0x11, 0xe0]))
    throw new Error(
      "this is Excel's old format, or is locked by a password. Save it as .xlsx or CSV.",
    );
  if (isExcel(head)) return tableOf(await readExcel(file), ',', isHeader);
  const { grid, delimiter, isCutOff } = splitRows(await readWholeText(file, warn));
  if (isCutOff) throw new Error('a quotation mark is never closed, so it may be cut off.');
  return tableOf(grid, delimiter, isHeader);
}
