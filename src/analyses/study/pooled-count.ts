/** Several counted fields as one case, and a study's counts as a paragraph of methods. */

import { extent, greatest, groups, sum } from 'd3-array';
import { version } from '../../../package.json';
import { counted, listed } from '../../slide/names';
import type { StudyRow } from './result-table';

export interface CountedField {
  name: string;
  patient?: string;
  positive: number;
  total: number;
  corrected: number;
  threshold: number;
  marker: string;
  /** As in "tumour cells". */
  cells: string;
  weights?: string;
}

/** Those that have an index which is up to date. */
export function listCountedFields(rows: StudyRow[]): CountedField[] {
  return rows.flatMap(({ name, patient, result }) => {
    const { index, positive, total, corrected, threshold, marker, scope } =
      result?.summary?.values ?? {};
    if (typeof index !== 'number' || result?.isOutOfDate) return [];
    return {
      name,
      patient,
      positive: Number(positive),
      total: Number(total),
      corrected: Number(corrected),
      threshold: Number(threshold),
      marker: String(marker),
      cells: String(scope).split(' in ')[0],
      weights: result?.weights,
    };
  });
}

export interface PooledCase {
  patient?: string;
  fields: number;
  positive: number;
  total: number;
  /** The field with the highest index. */
  hotSpot: CountedField;
}

/** Cells are pooled, not indices, so that a sparse field weighs little. Fields with no patient are one case. */
export function poolFields(fields: CountedField[]): PooledCase[] {
  return groups(fields, ({ patient }) => patient).map(([patient, own]) => ({
    patient,
    fields: own.length,
    positive: sum(own, ({ positive }) => positive),
    total: sum(own, ({ total }) => total),
    hotSpot: greatest(own, ({ positive, total }) => positive / total) ?? own[0],
  }));
}

export function describeMethods(fields: CountedField[], model: string): string {
  const listAll = (read: (field: CountedField) => string | undefined): string =>
    listed([...new Set(fields.flatMap((field) => read(field) ?? []))]);
  const [least, most] = extent(fields, ({ threshold }) => threshold);
  const threshold =
    least === most ? `${least}` : `a threshold set for each image (${least} to ${most})`;
  const add = (key: 'total' | 'corrected'): string =>
    sum(fields, (field) => field[key]).toLocaleString('en');
  return [
    `${listAll(({ marker }) => marker)} was scored on ${counted(fields.length, 'image')} with Coverslip ${version}`,
    `(model “${model}”, weights ${listAll(({ weights }) => weights?.slice(0, 12))}), taking the stain for haematoxylin with DAB.`,
    `A nucleus was positive if its mean optical density of DAB reached ${threshold}.`,
    `The index is the positive share of the ${listAll(({ cells }) => cells)}.`,
    `In all, ${add('total')} were counted, and the user corrected ${add('corrected')}.`,
  ].join(' ');
}
