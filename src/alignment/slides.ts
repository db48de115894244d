/** How two slides lie on each other, by themselves or by the user's pairs of clicks. */

import { greatest, max } from 'd3-array';
import { cross, distance } from '../objects/geometry';
import { FileError } from '../slide/file-error';
import type { SlideFit } from '../storage/case';
import { alignSections, type Fit, isMatch, Pairing } from './align';
import { type Overview, prepareSection, type Section } from './section';
import { type Affine, fitAffine, makeSimilarity, movePoint, type Pair } from './transform';
import { AGREEMENT } from './verdict';

/** A fit that misses a click by more than this share of the tissue's side has not understood it. */
const MOST_MISS = 0.05;
/** Clicks that span a flatter triangle say nothing of a stretch, as its height over its longest side. */
const LEAST_SPREAD = 0.15;

export type Click = Omit<Pair, 'weight'>;

function requireTissue(section: Section | undefined, { name }: Overview): Section {
  if (!section) throw new FileError(name, 'it shows no tissue to align by.');
  return section;
}

/** An affine fit if the clicks allow one. Otherwise the two farthest apart, unmirrored and mirrored. */
function fitClicks(clicks: Click[]): Affine[] {
  const couples = clicks.flatMap((first, at) =>
    clicks.slice(at + 1).map((second) => [first, second]),
  );
  const [first, second] = greatest(couples, ([a, b]) => distance(a.from, b.from)) ?? [];
  if (!first || !(distance(first.from, second.from) > 1 && distance(first.to, second.to) > 1))
    throw new Error('Click at least two different places on each slide.');
  const length = distance(first.from, second.from);
  const spread =
    max(clicks, ({ from }) => Math.abs(cross(first.from, second.from, from)) / length ** 2) ?? 0;
  if (spread > LEAST_SPREAD) return [fitAffine(clicks.map((click) => ({ ...click, weight: 1 })))];
  const measureAngle = (end: keyof Click, side = 1): number =>
    Math.atan2(second[end][1] - first[end][1], side * (second[end][0] - first[end][0]));
  return [1, -1].map((side) =>
    makeSimilarity(
      distance(first.to, second.to) / length,
      measureAngle('to') - measureAngle('from', side),
      side < 0,
      first.from,
      first.to,
    ),
  );
}

/** The pictures refine the clicks, unless they lead away from them. */
function followClicks(from: Section, onto: Section, clicks: Click[]): SlideFit {
  const starts = fitClicks(clicks);
  const fit = new Pairing(from, onto).fitFrom(starts);
  const isNear = (found: Fit): boolean =>
    clicks.every(
      (click) =>
        distance(movePoint(found, click.from), click.to) < MOST_MISS * Math.sqrt(onto.area),
    );
  if (!fit || !isNear(fit)) return { affine: starts[0] };
  const { affine, bend, agreement } = fit;
  return { affine, bend, agreement: agreement >= AGREEMENT.good ? agreement : undefined };
}

/** Without clicks, sections that do not match are refused. */
export function alignOverviews(first: Overview, second: Overview, clicks?: Click[]): SlideFit {
  const from = prepareSection(first);
  const onto = prepareSection(second);
  if (clicks)
    return from && onto ? followClicks(from, onto, clicks) : { affine: fitClicks(clicks)[0] };
  const fit = alignSections(requireTissue(from, first), requireTissue(onto, second));
  if (fit && isMatch(fit)) return { affine: fit.affine, bend: fit.bend, agreement: fit.agreement };
  throw new FileError(
    second.name,
    `it does not match ${first.name}. They may be of different blocks, or cut too far apart.`,
  );
}
