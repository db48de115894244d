/** Tables of tile predictions with uncertainty, as BISCUIT and Slideflow write them. */

import { group } from 'd3-array';
import {
  findColumn,
  plainName,
  requireNumbers,
  type TableFile,
} from '../objects/tables/table-file';
import type { TiledSlide } from './biscuit';
import { splitsOf } from './folds';

const MADE_FOLDS = 5;

/** Slideflow puts the outcome's name before each, and the class's number after. */
function columnOfRole({ columns }: Pick<TableFile, 'columns'>, role: string): number {
  return (
    [`${role}1`, role, `${role}0`]
      .map((ending) => columns.findIndex((name) => plainName(name).endsWith(ending)))
      .find((at) => at >= 0) ?? -1
  );
}

export const holdsPredictions = (table: Pick<TableFile, 'columns'>): boolean =>
  ['ypred', 'ytrue', 'uncertainty'].every((role) => columnOfRole(table, role) >= 0);

function slidesOf(table: TableFile): (TiledSlide & { fold: string })[] {
  const [predictions, truths, uncertainties] = ['ypred', 'ytrue', 'uncertainty'].map((role) =>
    requireNumbers(table, columnOfRole(table, role)),
  );
  const [slides, patients, folds] = ['slide', 'patient', 'fold'].map((name) =>
    findColumn(table, name),
  );
  if (slides < 0) throw new Error('it has no column “slide”.');
  return [...group(table.rows.keys(), (row) => table.rows[row][slides])].map(([name, rows]) => {
    const odd = rows.find(
      (row) => truths[row] !== truths[rows[0]] || ![0, 1].includes(truths[row]),
    );
    if (odd !== undefined)
      throw new Error(
        `line ${table.lines[odd]} has y_true ${truths[odd]}, where all tiles of ${name} must have 0, or all 1.`,
      );
    const cells = table.rows[rows[0]];
    const tiles = rows.map((row) => ({
      prediction: predictions[row],
      uncertainty: uncertainties[row],
      weight: 1,
    }));
    return {
      name,
      label: truths[rows[0]],
      patient: cells[patients] || name,
      fold: cells[folds] ?? '',
      tiles,
    };
  });
}

/** Several tables are a fold each. One is split by its column `fold`, or else by patient. */
export function foldsOfTables(tables: TableFile[]): TiledSlide[][] {
  const all = tables.map(slidesOf);
  if (new Set(all.flat().map(({ label }) => label)).size < 2)
    throw new Error('all its slides have the same y_true, so no threshold can be found.');
  if (all.length > 1) return all;
  const given = [...group(all[0], ({ fold }) => fold).values()];
  return given.length > 1
    ? given
    : splitsOf(all[0], MADE_FOLDS, 0)
        .map(({ unseen }) => unseen)
        .filter(({ length }) => length > 0);
}
