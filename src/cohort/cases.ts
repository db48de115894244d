import { type Case, listStrata, type Truth } from './folds';
import type { Labelled } from './labels';

/** With each label as its class's number or, for values and times, its stratum's. */
export function numberLabels<Entry extends Labelled>(
  entries: Entry[],
  classes: string[],
): (Omit<Entry, 'label'> & Case)[] {
  const strata =
    classes.length === 0 ? listStrata(entries.map(({ truth }) => truth as Truth)) : undefined;
  return entries.map((entry, at) => ({
    ...entry,
    label: strata?.[at] ?? classes.indexOf(entry.label),
  }));
}
