/** Trains one model. Its scaler, its stopping and its calibration see only the samples that it is given. */

import { group, mean, range, rollup, shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import type { Architecture } from '../../mil/architectures/architecture';
import { ARCHITECTURE_NAMES, architectureNamed } from '../../mil/architectures/list';
import type { Bag } from '../../mil/bag';
import { rowsAround, takeInstances } from '../../mil/bag';
import { Dropout } from '../../mil/dropout';
import { scalerOf } from '../../mil/features/scaler';
import { Head } from '../../mil/head';
import { probabilitiesOf } from '../../mil/prediction';
import type { Runner } from '../../nn/graph/runner';
import { outputNamed, vectorOf } from '../../nn/network';
import type { Case } from '../folds';
import { splitsOf } from '../folds';
import { rankingLoss } from './losses';
import { fitPlatt } from './platt';
import type { TrainingSettings } from './settings';
import type { LabelledBag } from './steps';
import { classifyingStep, rankingStep } from './steps';
import { Adam, copyOf, initialWeights } from './weights';

export interface Sample extends Case {
  name: string;
  /** With the graph that the architecture needs. */
  load(): Promise<Bag>;
  /** Some of its rows of features, so that a scaler needs no pass over all bags. */
  rows: Float32Array[];
}

export interface Trainer {
  runner: Runner;
  settings: TrainingSettings;
  classes: number;
  cellTypes: number;
}

export interface Epoch {
  epoch: number;
  loss: number;
  validationLoss?: number;
}

const STOPPING = { leastSamples: 100, heldOutOneIn: 6, patience: 8 };
/** A ranking's batch has this many of each class, and its fewer steps are that much longer. */
const RANKED_PER_CLASS = 4;
/** In standard deviations. A feature that hardly varied in training would otherwise drown all others. */
const SCALED_LIMIT = 8;
const DIVERGED_LOSS = 1e4;

export async function logitsOf(runner: Runner, head: Head, bag: Bag): Promise<Float32Array> {
  const {
    outputs: { logits },
    features,
  } = head.forward(bag);
  return outputNamed(await runner.run(features.graph, { logits }), 'logits').data;
}

function untrained(
  { settings, classes, cellTypes }: Trainer,
  samples: Sample[],
  random: () => number,
): Head {
  const { name, blueprint, trainingOptions } = architectureNamed(settings.architecture);
  if (!blueprint)
    throw new Error(
      `${name} can be run here but not trained. Choose one of ${ARCHITECTURE_NAMES.join(', ')}.`,
    );
  const scaler = scalerOf(samples.flatMap(({ rows }) => rows));
  const sizes = {
    width: scaler.mean.length,
    hidden: settings.hidden,
    classes,
    logits: classes === 2 ? 1 : classes,
    cellTypes,
  };
  const weights = initialWeights(blueprint(sizes), random)
    .set('scaler.mean', vectorOf(scaler.mean))
    .set('scaler.scale', vectorOf(scaler.scale))
    .set('scaler.limit', vectorOf([SCALED_LIMIT]));
  return new Head(weights, { architecture: name, options: trainingOptions });
}

/** A model that looks at arrangement gets a neighbourhood, and any other a random choice. */
function subsample(
  bag: Bag,
  limit: number,
  { scoresAlone }: Architecture,
  random: () => number,
): Bag {
  const [count] = bag.features.dims;
  if (count <= limit) return bag;
  const { positions } = bag;
  return takeInstances(
    bag,
    positions && !scoresAlone
      ? rowsAround(positions, Math.floor(random() * count), limit)
      : shuffler(random)(range(count)).slice(0, limit),
  );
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

export const stopsEarly = ({ earlyStopping }: TrainingSettings, samples: number): boolean =>
  earlyStopping === 'auto' ? samples >= STOPPING.leastSamples : earlyStopping === 'always';

export async function* fit(
  trainer: Trainer,
  given: Sample[],
  seed: number,
): AsyncGenerator<Epoch, Head> {
  const { runner, settings, classes } = trainer;
  const random = randomLcg(seed);
  const split = stopsEarly(settings, given.length)
    ? splitsOf(given, STOPPING.heldOutOneIn, seed)[0]
    : undefined;
  const hasAll = (part: Sample[]): boolean =>
    new Set(part.map(({ label }) => label)).size === classes;
  const { known: samples, unseen: heldOut } =
    split && hasAll(split.known) && hasAll(split.unseen) ? split : { known: given, unseen: [] };
  const head = untrained(trainer, samples, random);
  const isRanked = head.architecture.loss === 'ranking' && classes === 2;
  const counts = rollup(
    samples,
    (alike) => alike.length,
    ({ label }) => label,
  );
  const weightOf = (label: number): number =>
    settings.isBalanced ? samples.length / classes / (counts.get(label) ?? 1) : 1;
  const [adam, dropout] = [
    new Adam(head.stateDict, settings.weightDecay),
    new Dropout(settings.dropout, random),
  ];

  async function allLogits(of: Head, part: Sample[]): Promise<Float32Array[]> {
    const found: Float32Array[] = [];
    for (const { load } of part) found.push(await logitsOf(runner, of, await load()));
    return found;
  }
  async function validate(): Promise<number | undefined> {
    if (heldOut.length === 0) return undefined;
    const logits = await allLogits(head, heldOut);
    if (isRanked)
      return rankingLoss(
        logits.map(([score]) => score),
        heldOut.map(({ label }) => label),
      ).loss;
    return mean(
      heldOut,
      ({ label }, at) => -weightOf(label) * Math.log(probabilitiesOf(logits[at])[label] + 1e-12),
    );
  }

  let best = { epoch: 0, loss: Infinity, weights: head.stateDict };
  for (
    let epoch = 1;
    epoch <= settings.epochs && epoch <= best.epoch + STOPPING.patience;
    epoch++
  ) {
    const batches = isRanked
      ? stratifiedBatches(samples, random)
      : shuffler(random)(samples.map((sample) => [sample]));
    const losses: number[] = [];
    for (const [at, members] of batches.entries()) {
      const batch: LabelledBag[] = [];
      for (const { load, label } of members)
        batch.push({
          bag: subsample(await load(), settings.maxInstances, head.architecture, random),
          label,
          weight: weightOf(label),
        });
      const { loss, gradients } = await (isRanked
        ? rankingStep(runner, head, batch, dropout)
        : classifyingStep(runner, head, batch[0], dropout));
      if (!(loss < DIVERGED_LOSS))
        throw new Error(
          `the loss diverged in epoch ${epoch}. Lower the learning rate, which is ${settings.learningRate}.`,
        );
      const progress = (epoch - 1 + at / batches.length) / settings.epochs;
      adam.step(
        gradients,
        (settings.learningRate *
          (isRanked ? RANKED_PER_CLASS : 1) *
          (1 + Math.cos(Math.PI * progress))) /
          2,
      );
      losses.push(loss);
    }
    const validationLoss = await validate();
    if (validationLoss === undefined) best = { ...best, epoch };
    else if (validationLoss < best.loss)
      best = { epoch, loss: validationLoss, weights: copyOf(head.stateDict) };
    yield { epoch, loss: mean(losses) ?? 0, validationLoss };
  }

  const trained = new Head(best.weights, {
    architecture: settings.architecture,
    options: head.options,
  });
  if (isRanked) {
    const part = heldOut.length > 0 ? heldOut : samples;
    const { scale, shift } = fitPlatt(
      (await allLogits(trained, part)).map(([score]) => score),
      part.map(({ label }) => label),
    );
    trained.stateDict
      .set('calibration.scale', vectorOf([scale]))
      .set('calibration.shift', vectorOf([shift]));
  }
  return trained;
}
