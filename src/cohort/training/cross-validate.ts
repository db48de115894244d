import type { Head } from '../../mil/head';
import { probabilitiesOf } from '../../mil/prediction';
import { sampleUncertainty } from '../../mil/uncertainty';
import {
  type BiscuitReport,
  findThresholds,
  type Judged,
  judge,
  type TiledSlide,
} from '../biscuit';
import { splitBySite, splitsOf } from '../folds';
import type { Outcome } from '../metrics';
import { type Epoch, fit, stopsEarly } from './fit';
import { listLogits, type Sample, type Trainer } from './trainer';

export interface HeldOut extends Outcome {
  name: string;
  /** Counted from 1; 0 outside cross-validation. */
  fold: number;
  /** Set if its bag joins several. */
  slides?: string[];
}

export interface TrainingProgress extends Epoch {
  /** Which model this is, in words. */
  stage: string;
  /** Of the whole work, from 0 to 1. */
  share: number;
}

export interface Validated {
  final: Head;
  folds: Head[];
  outcomes: HeldOut[];
  biscuit?: BiscuitReport;
}

const INNER_FOLDS = 3;

async function predict(
  { runner, task }: Trainer,
  head: Head,
  unseen: Sample[],
  fold: number,
): Promise<HeldOut[]> {
  const logits = await listLogits(runner, head, unseen);
  return unseen.map(({ name, label, patient, truth, slides }, at) => ({
    name,
    label,
    patient,
    fold,
    slides,
    ...(task
      ? { truth, estimate: logits[at][0], probabilities: [] }
      : { probabilities: probabilitiesOf(logits[at]) }),
  }));
}

/** One model, which `val` stops and `test` scores. With no `test`, `val` scores it, and so has no say in it. */
export async function* trainOnSplit(
  trainer: Trainer,
  samples: Sample[],
): AsyncGenerator<TrainingProgress, Validated> {
  const { seed, epochs, earlyStopping } = trainer.settings;
  const scored = samples.some(({ part }) => part === 'test') ? 'test' : 'val';
  const known = samples.filter(
    ({ part }) => part === 'train' || (part !== scored && earlyStopping !== 'never'),
  );
  const steps = fit(trainer, known, 1000 * seed + 1);
  for (;;) {
    const step = await steps.next();
    if (step.done) {
      const unseen = samples.filter(({ part }) => part === scored);
      return {
        final: step.value,
        folds: [],
        outcomes: await predict(trainer, step.value, unseen, 0),
      };
    }
    yield { ...step.value, stage: 'Model', share: step.value.epoch / epochs };
  }
}

/** Trains a model for each fold, scores it on the patients that it has not seen, and then trains one on all. */
export async function* crossValidate(
  trainer: Trainer,
  samples: Sample[],
): AsyncGenerator<TrainingProgress, Validated> {
  const { runner } = trainer;
  // Decided once, so that the final model is trained as the folds that vouch for it were.
  const stops = stopsEarly(trainer.settings, samples.length * (1 - 1 / trainer.settings.folds));
  const settings = { ...trainer.settings, earlyStopping: stops ? 'always' : 'never' } as const;
  const { biscuit: by, seed } = settings;
  const total = settings.folds * (by ? 1 + INNER_FOLDS : 1) + 1;
  let done = 0;

  async function* train(stage: string, known: Sample[]): AsyncGenerator<TrainingProgress, Head> {
    const epochs = fit({ ...trainer, settings }, known, 1000 * seed + ++done);
    for (;;) {
      const step = await epochs.next();
      if (step.done) return step.value;
      yield {
        ...step.value,
        stage,
        share: (done - 1 + step.value.epoch / settings.epochs) / total,
      };
    }
  }
  async function tilesOfSlides(head: Head, unseen: Sample[]): Promise<TiledSlide[]> {
    const slides: TiledSlide[] = [];
    for (const { name, label, patient, load } of unseen)
      slides.push({
        name,
        label,
        patient,
        tiles: (await sampleUncertainty(runner, head, await load(), settings.dropout)).tiles,
      });
    return slides;
  }

  const [folds, outcomes, tiled, judged]: [Head[], HeldOut[], TiledSlide[][], Judged[]] = [
    [],
    [],
    [],
    [],
  ];
  const splits = (settings.isBySite ? splitBySite : splitsOf)(samples, settings.folds, seed);
  for (const [index, { known, unseen }] of splits.entries()) {
    const fold = index + 1;
    const head = yield* train(`Fold ${fold}`, known);
    folds.push(head);
    outcomes.push(...(await predict(trainer, head, unseen, fold)));
    if (!by) continue;
    const inner: TiledSlide[][] = [];
    for (const [at, split] of splitsOf(known, INNER_FOLDS, seed).entries())
      inner.push(
        await tilesOfSlides(yield* train(`Fold ${fold}.${at + 1}`, split.known), split.unseen),
      );
    tiled.push(await tilesOfSlides(head, unseen));
    judged.push(...judge(tiled[index], findThresholds(inner, by), by));
  }
  return {
    final: yield* train('Final model', samples),
    folds,
    outcomes,
    biscuit: by && { by, thresholds: findThresholds(tiled, by), judged },
  };
}
