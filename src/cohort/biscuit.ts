/**
 * BISCUIT (Dolezal et al. 2022): thresholds on uncertainty that part confident predictions from the
 * rest. They are found in three inner folds of each fold. A tile counts by its attention, where
 * BISCUIT weighs all alike; a transformer has no tile predictions, so its slide is its one tile. A
 * new slide is judged alone, also if the thresholds were found by patient.
 */

import { group, max, mean, min, sum } from 'd3-array';
import type { Tile } from '../mil/uncertainty';
import type { MilCard } from '../nn/model-card';
import type { Case } from './folds';
import { aurocOf, rocOf, youdenThreshold } from './metrics';

export type Thresholds = NonNullable<NonNullable<MilCard['uncertainty']>['thresholds']>;

export type Grouping = 'slide' | 'patient';

/** A slide of one of two classes. */
export interface TiledSlide extends Case {
  name: string;
  tiles: Tile[];
}

type Pooled = Pick<Tile, 'prediction' | 'uncertainty'>;

/** A threshold above any deviation of a probability, which keeps all. */
const KEEP_ALL = 1;

/** The means over the tiles that are strictly under the threshold; undefined if there are none. */
export function pooledTiles(tiles: Tile[], threshold: number): Pooled | undefined {
  const kept = tiles.filter(({ uncertainty }) => uncertainty < threshold);
  const total = sum(kept, ({ weight }) => weight);
  const meanOf = (key: keyof Pooled): number =>
    sum(kept, (tile) => tile.weight * tile[key]) / total;
  return total > 0
    ? { prediction: meanOf('prediction'), uncertainty: meanOf('uncertainty') }
    : undefined;
}

export const isConfident = (
  pooled: Pooled | undefined,
  { slideUncertainty }: Thresholds,
): boolean => pooled !== undefined && pooled.uncertainty < slideUncertainty;

function grouped(slides: TiledSlide[], by: Grouping): TiledSlide[] {
  if (by === 'slide') return slides;
  return [...group(slides, ({ patient, label }) => `${label} ${patient}`).values()].map((own) => ({
    ...own[0],
    name: own[0].patient,
    tiles: own.flatMap(({ tiles }) => tiles),
  }));
}

/** Where predictions are best parted, and then where uncertainty best parts the wrong ones from the right. */
function cutsOf(
  items: (Pooled & { label: number; weight?: number })[],
): [prediction: number | undefined, uncertainty: number | undefined] {
  const prediction = youdenThreshold(
    items.map(({ prediction: score, label, weight }) => ({
      score,
      isPositive: label === 1,
      weight,
    })),
  );
  if (prediction === undefined) return [undefined, undefined];
  const isWrong = (item: (typeof items)[number]): boolean =>
    Number(item.prediction >= prediction) !== item.label;
  return [
    prediction,
    youdenThreshold(
      items.map((item) => ({
        score: item.uncertainty,
        isPositive: isWrong(item),
        weight: item.weight,
      })),
    ),
  ];
}

/**
 * From the held-out predictions of several folds: the strictest tile threshold, the most lenient slide one, and the
 * mean cuts of prediction. A fold with nothing wrong sets no threshold on uncertainty.
 */
export function findThresholds(folds: TiledSlide[][], by: Grouping): Thresholds {
  const ofTiles = folds.map((slides) =>
    cutsOf(slides.flatMap(({ tiles, label }) => tiles.map((tile) => ({ ...tile, label })))),
  );
  const tileUncertainty = min(ofTiles, ([, cut]) => cut) ?? KEEP_ALL;
  const ofSlides = folds.map((slides) =>
    cutsOf(
      grouped(slides, by).flatMap(({ tiles, label }) =>
        [pooledTiles(tiles, tileUncertainty) ?? []].flat().map((pooled) => ({ ...pooled, label })),
      ),
    ),
  );
  const informative = ofSlides.filter(([, cut]) => cut !== undefined);
  return {
    tilePrediction: mean(ofTiles, ([cut]) => cut) ?? 0.5,
    tileUncertainty,
    slidePrediction: mean(informative.length > 0 ? informative : ofSlides, ([cut]) => cut) ?? 0.5,
    slideUncertainty: max(informative, ([, cut]) => cut) ?? KEEP_ALL,
  };
}

export interface Judged {
  name: string;
  label: number;
  /** From all its tiles. */
  before: Pooled;
  /** From its confident tiles, if it has any. */
  after?: Pooled;
  isHigh: boolean;
  /** The cut that its prediction is called by. */
  cut: number;
}

export function judge(slides: TiledSlide[], thresholds: Thresholds, by: Grouping): Judged[] {
  return grouped(slides, by).map(({ name, label, tiles }) => {
    const after = pooledTiles(tiles, thresholds.tileUncertainty);
    return {
      name,
      label,
      before: pooledTiles(tiles, Infinity) as Pooled,
      after,
      isHigh: isConfident(after, thresholds),
      cut: thresholds.slidePrediction,
    };
  });
}

export interface BiscuitReport {
  by: Grouping;
  /** From all folds, for new slides. Each judged slide had thresholds of its own, which it took no part in. */
  thresholds: Thresholds;
  judged: Judged[];
}

export function biscuitMetrics({
  judged,
}: BiscuitReport): Record<'before' | 'after', { count: number; auroc: number; accuracy: number }> {
  const of = (items: Judged[], key: 'before' | 'after') => {
    const scored = items.map((item) => ({
      score: item[key]?.prediction ?? 0,
      isPositive: item.label === 1,
      cut: item.cut,
    }));
    return {
      count: items.length,
      auroc: aurocOf(rocOf(scored)),
      accuracy:
        mean(scored, ({ score, isPositive, cut }) => Number(score >= cut === isPositive)) ??
        Number.NaN,
    };
  };
  return {
    before: of(judged, 'before'),
    after: of(
      judged.filter(({ isHigh }) => isHigh),
      'after',
    ),
  };
}

/** For predictions that were made elsewhere: each fold is judged by thresholds from the others. */
export function biscuitOfFolds(folds: TiledSlide[][], by: Grouping): BiscuitReport {
  const judged = folds.flatMap((slides, fold) =>
    judge(slides, findThresholds(folds.toSpliced(fold, 1), by), by),
  );
  return { by, thresholds: findThresholds(folds, by), judged };
}
