/** What is said of a fit. */

import type { Alignment } from '../storage/case';
import { isMirrored } from './transform';

/** Unrelated slides reach half of `good`. */
export const AGREEMENT = { least: 0.09, good: 0.2, sure: 0.33 };

export function describeFit({
  affine,
  agreement,
}: Pick<Alignment, 'affine' | 'agreement'>): string {
  const side = isMirrored(affine) ? ', and mirrored' : '';
  if (agreement === undefined) return `Aligned by your clicks${side}`;
  return `${agreement >= AGREEMENT.good ? 'Aligned well' : 'Roughly aligned'}${side}: agreement ${agreement.toFixed(2)}`;
}

export function warnIfRough(
  { agreement }: Pick<Alignment, 'agreement'>,
  slideName: string,
): string[] {
  return agreement !== undefined && agreement < AGREEMENT.good
    ? [`${slideName}: it is only roughly aligned, so check where things have landed.`]
    : [];
}
