import { getBag } from '#platform/cache';
import { type FeatureFile, withGraph } from '../../mil/bag';
import { isSameEncoder } from '../../mil/encoder-names';
import { readFeatureFile } from '../../mil/features/feature-file';
import { chainOf } from '../../mil/features/layout';
import type { GraphRule } from '../../nn/model-card';
import { blaming, FileError } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import type { BagKey } from '../../storage/cohort-store';

/** A slide's features, wherever they are kept. Plain data, so that a worker can fetch them one at a time. */
export interface BagRef {
  name: string;
  mpp: number | null;
  from: { file: FileRef } | { key: BagKey } | { bag: FeatureFile };
}

export async function loadBag({ name, mpp, from }: BagRef): Promise<FeatureFile> {
  const bag =
    'file' in from
      ? await readFeatureFile(from.file, mpp)
      : 'key' in from
        ? await getBag(from.key)
        : from.bag;
  if (!bag)
    throw new FileError(name, 'its features are no longer stored. Start again to extract them.');
  return bag;
}

/** As a head takes it: with its graph, and a scan's slices in a chain. */
export async function loadBagFor(
  ref: BagRef,
  rule: GraphRule | undefined,
): Promise<ReturnType<typeof withGraph>> {
  const bag = await loadBag(ref);
  const positions = bag.isStack ? chainOf(bag.features.dims[0]) : bag.positions;
  return blaming(ref.name, async () => withGraph({ ...bag, positions }, rule, ref.mpp));
}

/** Gives a check for each bag in turn, which throws if its features are not of the first one's kind. */
export function sameEncoderCheck(): (name: string, bag: FeatureFile) => void {
  let first: { name: string; width: number } | undefined;
  let named: { name: string; encoder: string } | undefined;
  const refuse = (name: string, own: string, other: string, others: string): FileError =>
    new FileError(name, `it has ${own}, but ${other} has ${others}. A cohort cannot mix encoders.`);
  return (name, { features, encoder }) => {
    const width = features.dims[1];
    first ??= { name, width };
    if (width !== first.width)
      throw refuse(name, `${width} features`, first.name, `${first.width} features`);
    if (!encoder) return;
    named ??= { name, encoder };
    if (!isSameEncoder(encoder, named.encoder))
      throw refuse(name, `features of “${encoder}”`, named.name, `features of “${named.encoder}”`);
  };
}
