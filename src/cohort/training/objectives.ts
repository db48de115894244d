/**
 * What differs between learning classes, a ranking, a risk and a value. Classes learn by
 * cross-entropy, to which CLAM adds its instance loss. With two classes, SlideGraph ranks pairs and
 * is then calibrated by Platt's method. A risk learns by Cox's loss, and a value by squared error.
 */

import { deviation, group, mean, median, range, rollup, shuffler } from 'd3-array';
import type { Dropout } from '../../mil/dropout';
import type { Head } from '../../mil/head';
import { probabilitiesOf } from '../../mil/prediction';
import { vectorOf } from '../../nn/network';
import type { Case, Truth } from '../folds';
import { coxLoss } from '../survival';
import { fitLinear } from './linear-model';
import { rankingLoss, squaredLoss } from './losses';
import { fitPlatt } from './platt';
import {
  classifyingStep,
  type LabelledBag,
  rankingStep,
  type StepResult,
  scoringStep,
} from './steps';
import { listLogits, type Sample, type Trainer } from './trainer';

export interface Objective {
  makeBatches(random: () => number): Sample[][];
  /** Larger batches make fewer steps, which are this much longer. */
  stride: number;
  step(batch: LabelledBag[], dropout: Dropout): Promise<StepResult>;
  measureLoss(logits: Float32Array[], samples: Sample[]): number | undefined;
  /** Adds to the trained weights whatever is fitted after them. */
  finish?(trained: Head, heldOut: Sample[]): Promise<void>;
}

const RANKED_PER_CLASS = 4;
/** Cox's loss compares the patients within a batch. */
const NUMERIC_BATCH = { survival: 16, regression: 4 };

const listScores = (logits: Float32Array[]): number[] => logits.map(([score]) => score);
const listLabels = (samples: Case[]): number[] => samples.map(({ label }) => label);

function calibrate({ stateDict }: Head, scale: number, shift: number): void {
  stateDict.set('calibration.scale', vectorOf([scale])).set('calibration.shift', vectorOf([shift]));
}

function learnClasses(
  { runner, settings, classes }: Trainer,
  head: Head,
  samples: Sample[],
): Objective {
  const counts = rollup(
    samples,
    (alike) => alike.length,
    ({ label }) => label,
  );
  const weigh = (label: number): number =>
    settings.isBalanced ? samples.length / classes / (counts.get(label) ?? 1) : 1;
  return {
    makeBatches: (random) => shuffler(random)(samples.map((sample) => [sample])),
    stride: 1,
    step: ([one], dropout) =>
      classifyingStep(runner, head, { ...one, weight: weigh(one.label) }, dropout),
    measureLoss: (logits, heldOut) =>
      mean(
        heldOut,
        ({ label }, at) => -weigh(label) * Math.log(probabilitiesOf(logits[at])[label] + 1e-12),
      ),
  };
}

/** As many of each class in every batch. The rarer class is gone through more than once. */
function stratifiedBatches(samples: Sample[], random: () => number): Sample[][] {
  const sides = [...group(samples, ({ label }) => label).values()].map((side) =>
    shuffler(random)(side),
  );
  return range(Math.ceil(samples.length / sides.length / RANKED_PER_CLASS)).map((batch) =>
    sides.flatMap((side) =>
      range(RANKED_PER_CLASS).map((at) => side[(batch * RANKED_PER_CLASS + at) % side.length]),
    ),
  );
}

function learnRanking({ runner }: Trainer, head: Head, samples: Sample[]): Objective {
  return {
    makeBatches: (random) => stratifiedBatches(samples, random),
    stride: RANKED_PER_CLASS,
    step: (batch, dropout) => rankingStep(runner, head, batch, dropout),
    measureLoss: (logits, heldOut) => rankingLoss(listScores(logits), listLabels(heldOut)).loss,
    async finish(trained, heldOut) {
      const part = heldOut.length > 0 ? heldOut : samples;
      const { scale, shift } = fitPlatt(
        listScores(await listLogits(runner, trained, part)),
        listLabels(part),
      );
      calibrate(trained, scale, shift);
    },
  };
}

/** The result is the mean of the network and a linear model: a value in the label's unit, or a log hazard that is 0 at the training median. */
function learnNumbers(
  { runner, task = 'regression', settings }: Trainer,
  head: Head,
  samples: Sample[],
): Objective {
  const isSurvival = task === 'survival';
  const lossOf = isSurvival ? coxLoss : squaredLoss;
  const values = samples.map(({ truth }) => truth?.value);
  const centre = isSurvival ? 0 : (mean(values) ?? 0);
  const spread = isSurvival ? 1 : deviation(values) || 1;
  const standardise = ({ truth }: { truth?: Truth }): Truth => ({
    ...truth,
    value: ((truth?.value ?? 0) - centre) / spread,
  });
  const count = Math.ceil(samples.length / NUMERIC_BATCH[task]);
  return {
    makeBatches: (random) => [
      ...group(shuffler(random)([...samples]), (_, at) => at % count).values(),
    ],
    stride: 2,
    step: (batch, dropout) =>
      scoringStep(runner, head, batch, (scores) => lossOf(scores, batch.map(standardise)), dropout),
    measureLoss: (logits, heldOut) => lossOf(listScores(logits), heldOut.map(standardise)).loss,
    async finish(trained, heldOut) {
      const all = [...samples, ...heldOut];
      const cases = all.map((each) => ({
        ...each,
        mean: each.mean as Float32Array,
        truth: standardise(each),
      }));
      const { weights, bias } = fitLinear(cases, lossOf, settings.seed);
      trained.stateDict
        .set('mean_linear.weight', { data: weights, dims: [1, weights.length] })
        .set('mean_linear.bias', vectorOf([bias]))
        .set('mean_linear.centre', vectorOf([0]));
      if (!isSurvival) return calibrate(trained, spread, centre);
      const risks = listScores(await listLogits(runner, trained, all));
      trained.stateDict.set('mean_linear.centre', vectorOf([median(risks) ?? 0]));
    },
  };
}

export function chooseObjective(trainer: Trainer, head: Head, samples: Sample[]): Objective {
  if (trainer.task) return learnNumbers(trainer, head, samples);
  const isRanked = head.architecture.loss === 'ranking' && trainer.classes === 2;
  return (isRanked ? learnRanking : learnClasses)(trainer, head, samples);
}
