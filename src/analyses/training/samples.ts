/** From stored bags to what a trainer takes. */

import { group, max, sum } from 'd3-array';
import { numberLabels } from '../../cohort/cases';
import type { Labelled } from '../../cohort/labels';
import type { Sample } from '../../cohort/training/trainer';
import type { Bag } from '../../mil/bag';
import { evenSample } from '../../mil/features/sample';
import { joinBags } from '../../mil/join-bags';
import { addScaled } from '../../nn/linear-algebra';
import type { GraphRule } from '../../nn/model-card';
import { rowsOf } from '../../nn/network';
import { type BagRef, loadBag, loadBagFor, sameEncoderCheck } from '../bags/stored-bags';

export type LabelledRef = BagRef & Omit<Labelled, 'name'>;

/** Bags beyond this are read from storage again at each use. */
const CACHED_BYTES = 400e6;
/** Of all bags together, for the scaler and the description of the training data. */
const SAMPLED_NUMBERS = 2 ** 24;
const MOST_SAMPLED_ROWS = 200;

export interface Survey {
  rows: Float32Array[][];
  /** Of each bag: the sum of its rows, and their number. */
  totals: { row: Float64Array; count: number }[];
  encoder?: string;
  cellTypes: number;
  /** The names of the slides with tiles that could not be decoded. */
  damaged: string[];
  hasStacks: boolean;
}

/** Reads each bag once: to check it, and to keep a few of its rows. */
export async function survey(bags: BagRef[]): Promise<Survey> {
  const check = sameEncoderCheck();
  const found: Survey = { rows: [], totals: [], cellTypes: 1, damaged: [], hasStacks: false };
  for (const ref of bags) {
    const bag = await loadBag(ref);
    check(ref.name, bag);
    const count = Math.min(
      Math.ceil(SAMPLED_NUMBERS / bags.length / bag.features.dims[1]),
      MOST_SAMPLED_ROWS,
    );
    found.rows.push(evenSample(rowsOf(bag.features), count).map((row) => row.slice()));
    const total = new Float64Array(bag.features.dims[1]);
    for (const row of rowsOf(bag.features)) addScaled(total, row, 1);
    found.totals.push({ row: total, count: bag.features.dims[0] });
    found.encoder ??= bag.encoder;
    found.hasStacks ||= Boolean(bag.isStack);
    if (bag.damagedTiles) found.damaged.push(ref.name);
    found.cellTypes = Math.max(found.cellTypes, (max(bag.types ?? []) ?? 0) + 1);
  }
  return found;
}

function averageRows(totals: Survey['totals']): Float32Array {
  const mean = new Float32Array(totals[0].row.length);
  const count = sum(totals, (total) => total.count);
  for (const { row } of totals) addScaled(mean, row, 1 / count);
  return mean;
}

/** One for each slide or, with `isPerPatient`, for each patient within each part of a split. */
export function listSamples(
  bags: LabelledRef[],
  { rows, totals }: Survey,
  { classes, rule, isPerPatient }: { classes: string[]; rule?: GraphRule; isPerPatient?: boolean },
): Sample[] {
  let room = CACHED_BYTES;
  const cases = numberLabels(bags, classes);
  const groups = group(bags.keys(), (at) =>
    isPerPatient ? `${bags[at].part} ${bags[at].patient}` : at,
  );
  return [...groups.values()].map((members) => {
    let kept: Bag | undefined;
    async function load(): Promise<Bag> {
      if (kept) return kept;
      const bag = joinBags(await Promise.all(members.map((at) => loadBagFor(bags[at], rule))));
      // In a shuffled round, a bag that is kept is worth as much as any that would push it out.
      if (bag.features.data.byteLength <= room) {
        room -= bag.features.data.byteLength;
        kept = bag;
      }
      return bag;
    }
    const { name, patient, label, truth, site, part } = cases[members[0]];
    const isJoined = members.length > 1;
    return {
      name: isJoined ? patient : name,
      slides: isJoined ? members.map((at) => bags[at].name) : undefined,
      patient,
      label,
      truth,
      site,
      part,
      rows: members.flatMap((at) => rows[at]),
      mean: averageRows(members.map((at) => totals[at])),
      load,
    };
  });
}
