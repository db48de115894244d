import fc from 'fast-check';
import { expect, test } from 'vitest';
import reference from '../../e2e/reference/survival.json';
import { largestGap } from '../../e2e/support/onnx';
import { measureRegression } from './regression';
import { coxLoss, groupByRisk, kaplanMeier, logRank, measureConcordance } from './survival';

const { risks, times, events } = reference;
const patients = risks.map((estimate, at) => ({
  estimate,
  truth: { value: times[at], isEvent: events[at] },
}));

test("concordance, curves and the log-rank test are lifelines', ties included", () => {
  const { concordance, concordanceInterval } = measureConcordance(patients);
  expect(concordance).toBeCloseTo(reference.concordance, 10);
  expect(largestGap(concordanceInterval, reference.bootstrap)).toBeLessThan(0.01);
  const curve = [
    ...new Map(kaplanMeier(patients).map(({ time, survival }) => [time, survival])).values(),
  ];
  expect(largestGap(curve, reference.curve)).toBeLessThan(1e-6);
  const { low, high } = groupByRisk(patients);
  expect(logRank(low, high) / reference.logRankP).toBeCloseTo(1, 5);
});

test("Cox's loss and its slopes are autograd's", () => {
  const { loss, slopes } = coxLoss(
    risks,
    patients.map(({ truth }) => truth),
  );
  expect(loss).toBeCloseTo(reference.loss, 9);
  expect(largestGap(slopes, reference.slopes)).toBeLessThan(1e-6);
});

test("correlations are SciPy's", () => {
  const { correlation, correlationInterval, spearman } = measureRegression(
    risks,
    times,
    risks.length,
  );
  const expected = [reference.pearson, ...reference.pearsonInterval, reference.spearman];
  expect(largestGap([correlation, ...correlationInterval, spearman], expected)).toBeLessThan(1e-6);
});

test('reversed risks give one less the concordance', () => {
  const truth = fc.record({ value: fc.nat(9), isEvent: fc.boolean() });
  fc.assert(
    fc.property(fc.array(fc.record({ truth, estimate: fc.nat(5) })), (some) => {
      const all = [...some, ...patients.slice(0, 9)];
      const reversed = all.map((each) => ({ ...each, estimate: -each.estimate }));
      expect(
        measureConcordance(all).concordance + measureConcordance(reversed).concordance,
      ).toBeCloseTo(1, 9);
    }),
  );
});
