/** Virchow's features are its class token and then its patches' mean. A head may have learnt from the first alone. */

import type { Bag, FeatureFile } from '../../mil/bag';
import type { Head } from '../../mil/head';
import type { MilCard } from '../../nn/model-card';
import { rowsOf, stackRows } from '../../nn/network';

const VIRCHOW_WIDTH = 2560;

/** How many of a bag's features the head is given. `encoder` is the one that the bag names. */
export function chooseWidth(
  card: MilCard,
  head: Head | null,
  width: number,
  encoder?: string,
): number {
  if (head?.featureWidth !== width / 2) return width;
  const featuresOf = card.featuresOf ?? head.purpose.featuresOf;
  const isJoined =
    card.encoder?.build?.pooling === 'both' ||
    /virchow/i.test(encoder ?? featuresOf ?? '') ||
    (width === VIRCHOW_WIDTH && encoder !== undefined && encoder === featuresOf);
  return isJoined ? width / 2 : width;
}

export function narrowBag<Given extends Bag & Pick<FeatureFile, 'encoder'>>(
  card: MilCard,
  head: Head | null,
  bag: Given,
): Given {
  const width = chooseWidth(card, head, bag.features.dims[1], bag.encoder);
  if (width === bag.features.dims[1]) return bag;
  return { ...bag, features: stackRows(rowsOf(bag.features).map((row) => row.subarray(0, width))) };
}
