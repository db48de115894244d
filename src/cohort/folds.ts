import { ascending, bisectLeft, group, minIndex, range, rollup, shuffler, sum } from 'd3-array';
import { randomLcg } from 'd3-random';

/** A measured value or, with `isEvent`, the time to an event or to the last follow-up. */
export interface Truth {
  value: number;
  isEvent?: boolean;
}

export interface Case {
  /** The number of its class or, where it has a `truth`, of the stratum that folds share out. */
  label: number;
  patient: string;
  truth?: Truth;
}

/** Quarters of the values, or the earlier and later half of the events and of the censored. */
export function listStrata(truths: Truth[]): number[] {
  const values = truths.map(({ value }) => value).sort(ascending);
  return truths.map(({ value, isEvent }) => {
    const rank = bisectLeft(values, value) / values.length;
    return isEvent === undefined
      ? Math.floor(4 * rank)
      : Math.floor(2 * rank) + 2 * Number(isEvent);
  });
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

/** As `splitsOf`, with whole sites kept together. A patient who was seen at two belongs to the first. */
export function splitBySite<Item extends Case & { site?: string }>(
  items: Item[],
  folds: number,
  seed: number,
): { known: Item[]; unseen: Item[] }[] {
  const sites = new Map(items.toReversed().map(({ patient, site }) => [patient, site ?? '']));
  const cases = items.map((item) => ({
    label: item.label,
    patient: sites.get(item.patient) ?? '',
    item,
  }));
  return splitsOf(cases, folds, seed).map(({ known, unseen }) => ({
    known: known.map(({ item }) => item),
    unseen: unseen.map(({ item }) => item),
  }));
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
