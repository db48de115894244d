/** Ki-67 fields, with the points that their authors put on each cell. */
import { readFileSync } from 'node:fs';
import { realData } from './files';

function readRows(path: string, delimiter: string) {
  const lines = readFileSync(realData(path), 'utf8').trim().split(/\r?\n/);
  const [header, ...rows] = lines.map((line) => line.split(delimiter));
  return rows.map((cells) => Object.fromEntries(header.map((name, at) => [name, cells[at]])));
}

export const listMarkedFields = () =>
  readRows('ki67/fields.tsv', '\t').map(({ field, lab, mpp, index }) => ({
    field,
    lab,
    mpp: Number(mpp),
    index: Number(index),
  }));

/** `stem` is as in `ki67/dcis-00`. */
export const readMarks = (stem: string) =>
  readRows(`${stem}.csv`, ',').map((row) => ({
    at: [Number(row.x), Number(row.y)] as const,
    kind: row.class,
  }));
