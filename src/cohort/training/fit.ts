/** Trains one model. Its scaler, its stopping and its calibration see only the samples that it is given. */

import { mean, range, shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import type { Architecture } from '../../mil/architectures/architecture';
import { ARCHITECTURE_NAMES, architectureNamed } from '../../mil/architectures/list';
import { type Bag, rowsAround, takeInstances } from '../../mil/bag';
import { Dropout } from '../../mil/dropout';
import { scalerOf } from '../../mil/features/scaler';
import { Head } from '../../mil/head';
import { vectorOf } from '../../nn/network';
import { splitsOf } from '../folds';
import { chooseObjective } from './objectives';
import type { TrainingSettings } from './settings';
import type { LabelledBag } from './steps';
import { listLogits, type Sample, type Trainer } from './trainer';
import { Adam, copyOf, initialWeights } from './weights';

export { logitsOf, type Sample, type Trainer } from './trainer';

export interface Epoch {
  epoch: number;
  loss: number;
  validationLoss?: number;
}

const STOPPING = { leastSamples: 100, heldOutOneIn: 6, patience: 8 };
/** In standard deviations. A feature that hardly varied in training would otherwise drown all others. */
const SCALED_LIMIT = 8;
const DIVERGED_LOSS = 1e4;

function untrained(
  { settings, task, classes, cellTypes }: Trainer,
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
    classes: task ? 1 : classes,
    logits: task || classes === 2 ? 1 : classes,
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

export const stopsEarly = ({ earlyStopping }: TrainingSettings, samples: number): boolean =>
  earlyStopping === 'auto' ? samples >= STOPPING.leastSamples : earlyStopping === 'always';

/** Those to learn from, and those that tell when to stop: the given `val`, or else a share of the patients. */
function holdOut(
  { settings }: Trainer,
  given: Sample[],
  seed: number,
): { known: Sample[]; unseen: Sample[] } {
  const unseen = given.filter(({ part }) => part === 'val');
  if (unseen.length > 0) return { known: given.filter(({ part }) => part !== 'val'), unseen };
  const countLabels = (part: Sample[]): number => new Set(part.map(({ label }) => label)).size;
  if (stopsEarly(settings, given.length)) {
    const [split] = splitsOf(given, STOPPING.heldOutOneIn, seed);
    if ([split.known, split.unseen].every((part) => countLabels(part) === countLabels(given)))
      return split;
  }
  return { known: given, unseen };
}

export async function* fit(
  trainer: Trainer,
  given: Sample[],
  seed: number,
): AsyncGenerator<Epoch, Head> {
  const { runner, settings } = trainer;
  const random = randomLcg(seed);
  const { known: samples, unseen: heldOut } = holdOut(trainer, given, seed);
  const head = untrained(trainer, samples, random);
  const objective = chooseObjective(trainer, head, samples);
  const adam = new Adam(head.stateDict, settings.weightDecay);
  const dropout = new Dropout(settings.dropout, random);

  let best = { epoch: 0, loss: Infinity, weights: head.stateDict };
  for (
    let epoch = 1;
    epoch <= settings.epochs && epoch <= best.epoch + STOPPING.patience;
    epoch++
  ) {
    const batches = objective.makeBatches(random);
    const losses: number[] = [];
    for (const [at, members] of batches.entries()) {
      const batch: LabelledBag[] = [];
      for (const { load, label, truth } of members)
        batch.push({
          bag: subsample(await load(), settings.maxInstances, head.architecture, random),
          label,
          truth,
        });
      const { loss, gradients } = await objective.step(batch, dropout);
      if (!(loss < DIVERGED_LOSS))
        throw new Error(
          `the loss diverged in epoch ${epoch}. Lower the learning rate, which is ${settings.learningRate}.`,
        );
      const progress = (epoch - 1 + at / batches.length) / settings.epochs;
      adam.step(
        gradients,
        (settings.learningRate * objective.stride * (1 + Math.cos(Math.PI * progress))) / 2,
      );
      losses.push(loss);
    }
    const validationLoss =
      heldOut.length > 0
        ? objective.measureLoss(await listLogits(runner, head, heldOut), heldOut)
        : undefined;
    if (validationLoss === undefined) best = { ...best, epoch };
    else if (validationLoss < best.loss)
      best = { epoch, loss: validationLoss, weights: copyOf(head.stateDict) };
    yield { epoch, loss: mean(losses) ?? 0, validationLoss };
  }

  const trained = new Head(best.weights, {
    architecture: settings.architecture,
    options: head.options,
  });
  await objective.finish?.(trained, heldOut);
  return trained;
}
