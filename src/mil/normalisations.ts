type Scores = Float32Array;

export function softmax(scores: Scores): Scores {
  const highest = scores.reduce((a, b) => Math.max(a, b));
  const total = scores.reduce((sum, score) => sum + Math.exp(score - highest), 0);
  return scores.map((score) => Math.exp(score - highest) / total);
}

/** Scores that are all alike become 0, and not NaN. */
const standardised = (scores: Scores, centre: number, spread: number): Scores =>
  scores.map((score) => (score - centre) / (spread || 1));

/** With linear interpolation, as NumPy's. */
function quantile(sorted: Scores, share: number): number {
  const at = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (above - below) * (at % 1);
}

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
    const sorted = scores.toSorted();
    return standardised(scores, sorted[0], sorted[sorted.length - 1] - sorted[0]);
  },
  'z-score'(scores) {
    const mean = scores.reduce((sum, score) => sum + score, 0) / scores.length;
    return standardised(
      scores,
      mean,
      Math.sqrt(scores.reduce((sum, score) => sum + (score - mean) ** 2, 0) / scores.length),
    );
  },
  robust(scores) {
    const sorted = scores.toSorted();
    return standardised(
      scores,
      quantile(sorted, 0.5),
      quantile(sorted, 0.75) - quantile(sorted, 0.25),
    );
  },
  sigmoid: (scores) => scores.map((score) => 1 / (1 + Math.exp(-score))),
  none: (scores) => scores,
} satisfies Record<string, (scores: Scores) => Scores>;

export type Normalisation = keyof typeof NORMALISATIONS;
export const NORMALISATION_NAMES = Object.keys(NORMALISATIONS) as Normalisation[];
