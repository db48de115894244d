/** What the page must know of a dropped checkpoint or feature file before any job runs. */
import { readFeatureFile } from '../mil/features/feature-file';
import { footprintOf, patchesOf } from '../mil/features/layout';
import { Head } from '../mil/head';
import { readStateDict } from '../nn/checkpoints/state-dict';
import type { HeadOptions, HeadSpec } from '../nn/model-card';
import { boxAround, cornersOf } from '../slide/box';
import { type FileRef, openSource, readBytes } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { fingerprintOf } from '../storage/fingerprint';

export interface CheckpointSummary {
  file: FileRef;
  architecture: string;
  options: Partial<HeadOptions>;
  featureWidth: number;
  logitCount: number;
}

export function inspectCheckpoint(file: FileRef): Promise<CheckpointSummary> {
  return blaming(file.name, async () => {
    const { architecture, options, featureWidth, logitCount } = new Head(
      readStateDict(await readBytes(file)),
    );
    return { file, architecture: architecture.name, options, featureWidth, logitCount };
  });
}

export interface FeatureSummary {
  file: FileRef;
  fingerprint: string;
  count: number;
  width: number;
  hasPositions: boolean;
  footprintPx: number;
  /** From the slide's origin to the farthest patch. */
  extent: { width: number; height: number };
}

export async function inspectFeatures(file: FileRef): Promise<FeatureSummary> {
  const bag = await readFeatureFile(file);
  const [count, width] = bag.features.dims;
  const covered = boxAround(patchesOf(bag).flatMap(cornersOf));
  return {
    file,
    fingerprint: await fingerprintOf(await openSource(file)),
    count,
    width,
    hasPositions: bag.positions !== null,
    footprintPx: footprintOf(bag),
    extent: {
      width: Math.ceil(covered.x + covered.width),
      height: Math.ceil(covered.y + covered.height),
    },
  };
}

export function verifyCheckpoint(file: FileRef, spec: HeadSpec): Promise<void> {
  return blaming(file.name, async () =>
    new Head(readStateDict(await readBytes(file)), spec).verify(),
  );
}
