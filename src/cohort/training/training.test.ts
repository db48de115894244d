import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { adam, shap } from '../../../e2e/reference/cohort.json';
import { largestGap, openInNode } from '../../../e2e/support/onnx';
import { plantedBag } from '../../../e2e/support/planted';
import { ARCHITECTURE_NAMES } from '../../mil/architectures/list';
import { scalerOf } from '../../mil/features/scaler';
import { Head } from '../../mil/head';
import { probabilitiesOf } from '../../mil/prediction';
import { Runner } from '../../nn/graph/runner';
import { rowsOf, stackRows } from '../../nn/network';
import { aurocOf, rocOf } from '../metrics';
import { scoreRegression } from '../scores';
import { crossValidate, trainOnSplit } from './cross-validate';
import { fit, logitsOf } from './fit';
import { DEFAULT_TRAINING } from './settings';
import { classifyingStep } from './steps';
import { Adam } from './weights';

const runner = new Runner(openInNode);
const QUICK = { ...DEFAULT_TRAINING, hidden: 32, dropout: 0, epochs: 5, learningRate: 0.01 };

async function finish<Result>(steps: AsyncGenerator<unknown, Result>) {
  for (;;) {
    const step = await steps.next();
    if (step.done) return step.value;
  }
}

function samplesOf(task, from: number, count: number) {
  return range(from, from + count).map((seed) => {
    const bag = plantedBag(task, seed % 2, seed);
    return {
      name: String(seed),
      patient: String(seed),
      label: seed % 2,
      rows: rowsOf(bag.features),
      load: async () => bag,
    };
  });
}

async function aurocOnNewBags(task, settings, count: number) {
  const head = await finish(
    fit(
      {
        runner,
        settings: { ...QUICK, earlyStopping: 'never', ...settings },
        classes: 2,
        cellTypes: 2,
      },
      samplesOf(task, 0, count),
      1,
    ),
  );
  head.verify();
  const scored = [];
  for (const { load, label } of samplesOf(task, 1000, 40))
    scored.push({
      score: probabilitiesOf(await logitsOf(runner, head, await load()))[1],
      isPositive: label === 1,
    });
  return aurocOf(rocOf(scored));
}

test("steps of Adam on the loss are PyTorch's", async () => {
  const head = new Head(
    new Map(
      Object.entries(shap.weights).map(([key, [dims, values]]) => [
        key,
        { dims, data: Float32Array.from(values) },
      ]),
    ),
  );
  const optimiser = new Adam(head.stateDict, 0.1);
  for (const expected of adam.losses) {
    const { loss, gradients } = await classifyingStep(runner, head, {
      bag: { features: stackRows(shap.background), positions: null },
      label: 1,
      weight: 1,
    });
    expect(loss).toBeCloseTo(expected, 4);
    optimiser.step(gradients, 0.05);
  }
  for (const [key, values] of Object.entries(adam.weights))
    expect(largestGap(head.stateDict.get(key).data, values), key).toBeLessThan(1e-4);
});

test.each(ARCHITECTURE_NAMES)(
  '%s learns a planted task',
  { timeout: 120_000 },
  async (architecture) => {
    expect(await aurocOnNewBags('presence', { architecture }, 32)).toBeGreaterThan(0.95);
  },
);

test.each(['graph-mil', 'slidegraph', 'sm-abmil', 'sm-transformer-abmil', 'transmil', 'setmil'])(
  '%s learns what only arrangement tells',
  { timeout: 300_000 },
  async (architecture) => {
    expect(
      await aurocOnNewBags('arrangement', { architecture, epochs: 10, learningRate: 0.005 }, 80),
    ).toBeGreaterThan(0.85);
  },
);

test('abmil, which is blind to arrangement, does not', async () => {
  expect(await aurocOnNewBags('arrangement', { epochs: 10 }, 80)).toBeLessThan(0.72);
});

test("a fold's model is the same whatever its test slides hold", async () => {
  const trainer = {
    runner,
    settings: { ...QUICK, folds: 2, epochs: 2, dropout: 0.2, earlyStopping: 'always' as const },
    classes: 2,
    cellTypes: 2,
  };
  const samples = samplesOf('presence', 0, 24);
  const first = await finish(crossValidate(trainer, samples));
  const tested = new Set(first.outcomes.filter(({ fold }) => fold === 1).map(({ name }) => name));
  const others = samplesOf('arrangement', 100, 24);
  const second = await finish(
    crossValidate(
      trainer,
      samples.map((sample, at) =>
        tested.has(sample.name)
          ? { ...sample, rows: others[at].rows, load: others[at].load }
          : sample,
      ),
    ),
  );
  expect(second.folds[0].stateDict).toEqual(first.folds[0].stateDict);
  expect(second.folds[1].stateDict).not.toEqual(first.folds[1].stateDict);
});

test.each([
  ['survival', 'abmil'],
  ['survival', 'clam-mb'],
  ['regression', 'abmil'],
  ['regression', 'slidegraph'],
] as const)('%s is learnt by %s', { timeout: 60_000 }, async (task, architecture) => {
  const samples = samplesOf('presence', 0, 40).map((sample, at) => ({
    ...sample,
    mean: scalerOf(sample.rows).mean,
    truth:
      task === 'survival'
        ? { value: at + (sample.label ? 0 : 40), isEvent: at % 5 > 0 }
        : { value: 100 + 50 * sample.label },
  }));
  const settings = { ...QUICK, architecture, folds: 2 };
  const { outcomes, final } = await finish(
    crossValidate({ runner, settings, task, classes: 0, cellTypes: 2 }, samples),
  );
  final.verify();
  const scored = outcomes.map(({ estimate, label }) => ({
    score: estimate,
    isPositive: label === 1,
  }));
  expect(aurocOf(rocOf(scored))).toBeGreaterThan(0.95);
  if (task === 'regression')
    expect(scoreRegression({ outcomes, classes: [] }).meanAbsoluteError).toBeLessThan(12);
});

test("under a fixed split, the test slides' labels change no weight", async () => {
  const trainer = { runner, settings: { ...QUICK, epochs: 2 }, classes: 2, cellTypes: 2 };
  const train = (flip: number) =>
    finish(
      trainOnSplit(
        trainer,
        samplesOf('presence', 0, 24).map((sample, at) =>
          at < 16
            ? { ...sample, part: at < 12 ? 'train' : 'val' }
            : { ...sample, part: 'test', label: sample.label ^ flip },
        ),
      ),
    );
  const [first, second] = [await train(0), await train(1)];
  expect(first.outcomes.map(({ name }) => Number(name))).toEqual(range(16, 24));
  expect(second.final.stateDict).toEqual(first.final.stateDict);
});

test('a diverging loss says so', async () => {
  await expect(aurocOnNewBags('presence', { learningRate: 500 }, 16)).rejects.toThrow(
    /diverged in epoch \d+. Lower the learning rate/,
  );
});
