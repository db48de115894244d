import { group, minIndex, range, rollup, shuffler, sum } from 'd3-array';
import { randomLcg } from 'd3-random';

export interface Case {
  /** The number of its class. */
  label: number;
  patient: string;
}

/**
 * Each case's fold. A patient's cases stay together, and each patient in turn goes where their
 * classes are rarest, so that every fold gets its share of each.
 */
function assignFolds(cases: Case[], folds: number, seed: number): number[] {
  const totals = rollup(
    cases,
    (alike) => alike.length,
    ({ label }) => label,
  );
  const patients = shuffler(randomLcg(seed))([
    ...group(cases.keys(), (at) => cases[at].patient).values(),
  ]).sort((a, b) => b.length - a.length);
  const filled = range(folds).map(() => new Map<number, number>());
  const assigned = new Array<number>(cases.length);
  for (const members of patients) {
    const crowding = filled.map(
      (counts) =>
        sum(
          members,
          (at) => (counts.get(cases[at].label) ?? 0) / (totals.get(cases[at].label) ?? 1),
        ) +
        1e-9 * sum(counts.values()),
    );
    const fold = minIndex(crowding);
    for (const at of members) {
      assigned[at] = fold;
      filled[fold].set(cases[at].label, (filled[fold].get(cases[at].label) ?? 0) + 1);
    }
  }
  return assigned;
}

/** For each fold, the items outside it and those in it. */
export function splitsOf<Item extends Case>(
  items: Item[],
  folds: number,
  seed: number,
): { known: Item[]; unseen: Item[] }[] {
  const assigned = assignFolds(items, folds, seed);
  return range(folds).map((fold) => ({
    known: items.filter((_, at) => assigned[at] !== fold),
    unseen: items.filter((_, at) => assigned[at] === fold),
  }));
}

export const countPatients = (cases: Pick<Case, 'patient'>[]): number =>
  new Set(cases.map(({ patient }) => patient)).size;
