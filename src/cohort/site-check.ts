/** Hospitals stain and scan differently, so a model can learn the site in place of the label (Howard et al. 2021). */

import { group, mean, sum } from 'd3-array';
import { numberLabels } from './cases';
import { type Case, splitsOf, type Truth } from './folds';
import type { Matching } from './labels';
import type { Outcome } from './metrics';
import { findMainScore } from './scores';
import { coxLoss } from './survival';

const FOLDS = 5;
/** From here up the site is worth a warning. */
const TELLING = { classification: 0.65, survival: 0.6, regression: 0.3 };

/** For each case, the numbers whose mean over a site is that site's prediction. */
function listTargets(cases: Case[], { task }: Matching, classes: string[]): number[][] {
  if (!task) return cases.map(({ label }) => classes.map((_, at) => Number(at === label)));
  const truths = cases.map(({ truth }) => truth as Truth);
  if (task === 'regression') return truths.map(({ value }) => [value]);
  // With equal risks, a slope is how many events fewer than expected the case has had.
  return coxLoss(
    truths.map(() => 0),
    truths,
  ).slopes.map((slope) => [-slope]);
}

/** Scores each site's mean label on patients who had no part in that mean. */
export function warnOfSite(matching: Matching, classes: string[]): string[] {
  const cases = numberLabels(
    matching.labelled.filter(({ label, site }) => label && site),
    classes,
  );
  if (new Set(cases.map(({ site }) => site)).size < 2) return [];
  const outcomes = splitsOf(cases, FOLDS, 0).flatMap(({ known, unseen }) => {
    const targets = listTargets(known, matching, classes);
    const bySite = group(targets, (_, at) => known[at].site);
    const overall = (targets[0] ?? []).map((_, column) => mean(targets, (row) => row[column]) ?? 0);
    return unseen.map((each): Outcome => {
      // One more case at the overall mean keeps a small site from extremes.
      const rows = [overall, ...(bySite.get(each.site) ?? [])];
      const means = overall.map((_, column) => sum(rows, (row) => row[column]) / rows.length);
      return { ...each, probabilities: means, estimate: means[0] };
    });
  });
  const { name, value, interval, chance } = findMainScore({
    task: matching.task,
    classes,
    outcomes,
  });
  if (!(value >= TELLING[matching.task ?? 'classification'] && interval[0] > chance)) return [];
  return [
    `The site alone predicts the label (${name} ${value.toFixed(2)}), so a model may learn how each site stains and scans, and score too high. Make the folds by site to see.`,
  ];
}
