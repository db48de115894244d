/**
 * From two sections to how one lies on the other: a rigid search, an affine fit, and a bend if that
 * helps. It compares the directions of edges, which do not depend on the stain, as the best methods
 * of the ANHIR challenge do. A pixel size is tried first, but not trusted. OpenCV and elastix are
 * several megabytes each, and neither searches all turns or refuses a pair.
 */

import { greatest, mean, range, sum } from 'd3-array';
import { distance } from '../objects/geometry';
import { cornersOf } from '../slide/box';
import type { Transform } from '../storage/case';
import { type Level, makeLevel, matchBlocks } from './blocks';
import { refineAffine, refineBend } from './refine';
import { searchRigidly } from './rigid-search';
import type { Section } from './section';
import { type Affine, measureScale, measureStretch, movePoint } from './transform';
import { AGREEMENT } from './verdict';

/** The points that the tissue has at each resolution. No fit learns from the finest, so it can judge them. */
const POINTS = { coarse: 3000, middle: 12_000, fine: 48_000, finest: 160_000 };
/** How many fits go on from each stage. */
const STAGES = [
  { points: POINTS.coarse, kept: 4 },
  { points: POINTS.middle, kept: 1 },
  { points: POINTS.fine, kept: 1 },
];
const STARTS = { likely: 10, others: 24 };
const STEPS = 3;
/** In points. */
const REACH = 3;
const BEND_SPREAD = 17;
/** A bend must beat the affine fit by this factor. */
const LEAST_GAIN = 1.15;
/** As a logarithm. The affine fit bridges half of it. */
const SCALE_STEP = 0.14;
const MOST_STRETCH = 1.4;
/** As a share of the tissue's side. */
const SAME_FIT = 0.3;
/** The rank of a fit that must be chance. Those before it may be a second section, or a mirror image. */
const RIVAL = 4;

export interface Fit extends Transform {
  /** How much better than chance their edges correlate, from 0 to 1, and less if they overlap only in part. */
  agreement: number;
  /** How many times better it is than a fit that must be chance. */
  lead: number;
}

const LEAST_LEAD = 1.75;

/** Glass with many sections of one block has no fit that leads, so a very close one needs none. */
export const isMatch = ({ agreement, lead }: Fit): boolean =>
  (agreement >= AGREEMENT.least && lead >= LEAST_LEAD) || agreement >= AGREEMENT.sure;

/** Two sections, and the first at each resolution that has been needed. */
export class Pairing {
  private readonly levels = new Map<number, Level>();

  constructor(
    readonly from: Section,
    readonly onto: Section,
  ) {}

  private getLevel(points: number): Level {
    const { area, downsample } = this.from;
    const level =
      this.levels.get(points) ??
      makeLevel(this.from, Math.max(Math.sqrt(area / points), downsample));
    this.levels.set(points, level);
    return level;
  }

  private score(fit: Transform, points: number): number {
    const { blocks } = matchBlocks(this.getLevel(points), this.onto, fit, 0);
    return sum(blocks, ({ unshifted }) => unshifted) / Math.sqrt(blocks.length + 1);
  }

  private refine(start: Transform, points: number, bends: boolean): Transform {
    const level = this.getLevel(points);
    const { step } = level.lattice;
    let fit = start;
    for (let round = 0; round < STEPS; round++) {
      const { blocks } = matchBlocks(level, this.onto, fit, REACH);
      fit = bends
        ? refineBend(this.from, fit, blocks, BEND_SPREAD * step, 2 * step)
        : refineAffine(this.from, fit, blocks, step * measureScale(fit.affine));
    }
    return fit;
  }

  private measureAgreement(fit: Transform, points: number): number {
    const { blocks, overlap } = matchBlocks(this.getLevel(points), this.onto, fit, REACH + 1);
    const mostOverlap = Math.min(
      this.onto.area / measureScale(fit.affine) ** 2 / this.from.area,
      1,
    );
    const excess = mean(blocks, ({ unshifted, chance }) => unshifted - chance) ?? 0;
    return Math.max(excess, 0) * Math.sqrt(Math.min(overlap / mostOverlap, 1));
  }

  /** The best first, without those that repeat a better one or stretch more than a section can. */
  private rank(fits: Transform[], points: number): { fit: Transform; score: number }[] {
    const corners = cornersOf(this.from.bounds);
    const near = SAME_FIT * Math.sqrt(this.onto.area);
    const areSame = (a: Transform, b: Transform): boolean =>
      corners.every((corner) => distance(movePoint(a, corner), movePoint(b, corner)) < near);
    return fits
      .filter(({ affine }) => measureStretch(affine) < MOST_STRETCH)
      .map((fit) => ({ fit, score: this.score(fit, points) }))
      .sort((a, b) => b.score - a.score)
      .filter(({ fit }, at, all) => !all.slice(0, at).some((better) => areSame(better.fit, fit)));
  }

  /** The best that any of `starts` becomes. */
  fitFrom(starts: Affine[]): Fit | undefined {
    let fits: Transform[] = starts.map((affine) => ({ affine }));
    let lead = 0;
    for (const { points, kept } of STAGES) {
      const ranked = this.rank(
        fits.map((start) => this.refine(start, points, false)),
        points,
      );
      if (points === POINTS.coarse)
        lead = (ranked[0]?.score ?? 0) / ((ranked[RIVAL] ?? ranked.at(-1))?.score ?? 1);
      fits = ranked.slice(0, kept).map(({ fit }) => fit);
    }
    const [straight] = fits;
    if (!straight) return undefined;
    const bent = this.refine(this.refine(straight, POINTS.middle, true), POINTS.fine, true);
    const agreement =
      (this.measureAgreement(straight, POINTS.coarse) +
        this.measureAgreement(bent, POINTS.middle)) /
      2;
    const helps =
      this.score(bent, POINTS.finest) > LEAST_GAIN * this.score(straight, POINTS.finest);
    return { ...(helps ? bent : straight), agreement, lead };
  }
}

/** A pixel size may be absent or wrong, and either section may have more tissue than the other. */
function listScales(from: Section, onto: Section): { likely: number[]; others: number[] } {
  const byArea = Math.sqrt(onto.area / from.area);
  const byLargest = Math.sqrt(onto.largestArea / from.largestArea);
  const measureDiagonal = ({ bounds }: Section): number => Math.hypot(bounds.width, bounds.height);
  const byBounds = measureDiagonal(onto) / measureDiagonal(from);
  const taken: number[] = [];
  function takeIfNew(guess: number): boolean {
    const isNew = taken.every((scale) => Math.abs(Math.log(scale / guess)) > SCALE_STEP * 0.7);
    return isNew && taken.push(guess) > 0;
  }
  const guesses = from.mpp && onto.mpp ? [from.mpp / onto.mpp] : [byArea, byLargest];
  const likely = guesses.filter(takeIfNew);
  const ladder = range(-4, 5).map((steps) => byArea * Math.exp(steps * SCALE_STEP));
  return { likely, others: [byBounds, byLargest, ...ladder].filter(takeIfNew) };
}

/** Its best fit, however poor. */
export function alignSections(from: Section, onto: Section): Fit | undefined {
  const pairing = new Pairing(from, onto);
  const { likely, others } = listScales(from, onto);
  const first = pairing.fitFrom(searchRigidly(from, onto, likely, STARTS.likely));
  if (first && isMatch(first) && first.agreement >= AGREEMENT.good) return first;
  const second = pairing.fitFrom(searchRigidly(from, onto, others, STARTS.others));
  return greatest([first, second], (fit) => (fit ? Number(isMatch(fit)) + fit.agreement : 0));
}
