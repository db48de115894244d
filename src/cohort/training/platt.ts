import { deviation, mean, sum } from 'd3-array';

/** Platt 1999: the line that makes scores logits. Its softened targets keep it finite where the classes do not overlap. */
export function fitPlatt(scores: number[], labels: number[]): { scale: number; shift: number } {
  const positives = sum(labels);
  const targets = labels.map((label) =>
    label ? (positives + 1) / (positives + 2) : 1 / (labels.length - positives + 2),
  );
  const [centre, spread] = [mean(scores) ?? 0, deviation(scores) || 1];
  const standard = scores.map((score) => (score - centre) / spread);
  let [slope, offset] = [0, 0];
  // Newton's method with the curvature at its bound of 1/4, which cannot overshoot.
  for (let step = 0; step < 2000; step++) {
    const errors = standard.map((x, at) => 1 / (1 + Math.exp(-slope * x - offset)) - targets[at]);
    slope -= 4 * (mean(errors, (error, at) => error * standard[at]) ?? 0);
    offset -= 4 * (mean(errors) ?? 0);
  }
  return { scale: slope / spread, shift: offset - (slope * centre) / spread };
}
