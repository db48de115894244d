/** Why a count may be wrong. Each begins in lower case, since it may follow a file's name. */

import { sum } from 'd3-array';
import { DAB_AROUND_COLUMN, DAB_COLUMN, type Positivity } from '../../nuclei/positivity';
import { countSelected, type Selection } from '../../objects/table';
import type { StainDoubt } from '../../tissue/stain-hues';
import type { NucleiFindings } from './findings';

export const UNKNOWN_STAIN =
  'its colours are plainly those of neither H&E nor haematoxylin with DAB, so nuclei may be missed or misnamed.';

const STAIN_DOUBTS: Record<StainDoubt, string> = {
  grey: 'the picture is grey, so brown cannot be told from blue, and nuclei may be missed.',
  red: 'it seems to have a red chromogen, such as AEC or Fast Red. Red was counted as if it were DAB: check the positive cells.',
  pale: 'it was taken for H&E, but has very little eosin. If it is an immunostain, choose that stain.',
};

const NONE_POSITIVE = 'no cell is positive. Did the positive control stain?';
const OUTSIDE_NUCLEI =
  'much of the brown lies in cytoplasm or membranes. The index is only for a stain of nuclei.';
const FEW_TUMOUR_CELLS =
  'few of the nuclei were taken for tumour cells. Check the grey ones, and include them for a lymphoma or a sarcoma.';

/** By how much a nucleus' surroundings must be browner than itself, and for how many nuclei. */
const HALO = { leastDab: 0.1, leastCount: 10, shareOfAll: 0.2, shareOfPositive: 1 };
const LEAST_TUMOUR_SHARE = 0.15;

export function warnOfStain({ stain, stainDoubt }: NucleiFindings): string[] {
  if (stainDoubt) return [STAIN_DOUBTS[stainDoubt]];
  return stain === 'unknown' ? [UNKNOWN_STAIN] : [];
}

function countHalos(nuclei: Selection): number {
  return sum(nuclei, ([{ measurements }, rows]) => {
    const [inside, around] = [DAB_COLUMN, DAB_AROUND_COLUMN].map((name) => measurements.get(name));
    if (!inside || !around) return 0;
    return sum(rows, (row) => Number(around[row] - inside[row] > HALO.leastDab));
  });
}

export function warnOfCount(nuclei: Selection, counted: Positivity, all: Positivity): string[] {
  const halos = countHalos(nuclei);
  const mostHalos = Math.min(
    HALO.shareOfAll * countSelected(nuclei),
    HALO.shareOfPositive * all.positive,
  );
  const warnings: string[] = [];
  if (halos >= Math.max(mostHalos, HALO.leastCount)) warnings.push(OUTSIDE_NUCLEI);
  else if (counted.total > 0 && counted.positive === 0) warnings.push(NONE_POSITIVE);
  if (counted.total < LEAST_TUMOUR_SHARE * all.total) warnings.push(FEW_TUMOUR_CELLS);
  return warnings;
}
