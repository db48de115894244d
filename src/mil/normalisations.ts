import { extent, mean, quantile } from 'd3-array';

type Scores = Float32Array;

/** As NumPy's `std`. */
export function populationDeviation(scores: Scores): number {
  const centre = mean(scores) ?? 0;
  return Math.sqrt(mean(scores, (score) => (score - centre) ** 2) ?? 0);
}

export function softmax(scores: Scores): Scores {
  const highest = scores.reduce((a, b) => Math.max(a, b));
  const total = scores.reduce((sum, score) => sum + Math.exp(score - highest), 0);
  return scores.map((score) => Math.exp(score - highest) / total);
}

/** Scores that are all alike become 0, and not NaN. */
const standardised = (scores: Scores, centre: number, spread: number): Scores =>
  scores.map((score) => (score - centre) / (spread || 1));

/** As CLAM's: the average rank among equals, over the count, times 100. */
function percentile(scores: Scores): Scores {
  const [first, last] = [new Map<number, number>(), new Map<number, number>()];
  scores.toSorted().forEach((score, index) => {
    if (!first.has(score)) first.set(score, index + 1);
    last.set(score, index + 1);
  });
  return scores.map(
    (score) => (50 * ((first.get(score) ?? 0) + (last.get(score) ?? 0))) / scores.length,
  );
}

export const NORMALISATIONS = {
  softmax,
  percentile,
  'min-max'(scores) {
    const [low = 0, high = 0] = extent(scores);
    return standardised(scores, low, high - low);
  },
  'z-score': (scores) => standardised(scores, mean(scores) ?? 0, populationDeviation(scores)),
  robust(scores) {
    const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(scores, share) ?? 0);
    return standardised(scores, middle, high - low);
  },
  sigmoid: (scores) => scores.map((score) => 1 / (1 + Math.exp(-score))),
  none: (scores) => scores,
} satisfies Record<string, (scores: Scores) => Scores>;

export type Normalisation = keyof typeof NORMALISATIONS;
export const NORMALISATION_NAMES = Object.keys(NORMALISATIONS) as Normalisation[];
