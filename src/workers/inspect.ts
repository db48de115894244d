/** What the page must know of a dropped checkpoint or feature file before any job runs. */

import { readFeatureFile } from '../mil/features/feature-file';
import { footprintOf, patchesOf } from '../mil/features/layout';
import { Head } from '../mil/head';
import type { Purpose } from '../mil/stored-facts';
import type { HeadOptions } from '../nn/head-options';
import { sideFileOf } from '../nn/model';
import type { HeadSpec } from '../nn/model-card';
import type { Port } from '../nn/runtime';
import { boxAround, cornersOf } from '../slide/box';
import { openSource, readBytes } from '../slide/byte-source';
import { blaming, messageOf } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { fingerprintOf } from '../storage/fingerprint';

export interface CheckpointSummary {
  file: FileRef;
  architecture: string;
  options: Partial<HeadOptions>;
  featureWidth: number;
  logitCount: number;
  purpose: Purpose;
}

export function inspectCheckpoint(file: FileRef): Promise<CheckpointSummary> {
  return blaming(file.name, async () => {
    const { architecture, options, featureWidth, logitCount, purpose } = Head.read(
      await readBytes(file),
    );
    return { file, architecture: architecture.name, options, featureWidth, logitCount, purpose };
  });
}

export interface FeatureSummary {
  file: FileRef;
  fingerprint: string;
  count: number;
  width: number;
  hasPositions: boolean;
  footprintPx: number;
  /** Set for a graph, whose rows are nodes. */
  hasEdges: boolean;
  /** Set if the rows are the slices of a scan, in order. */
  isStack: boolean;
  /** Set if the coordinates are in µm, for want of a pixel size. */
  isInUm: boolean;
  /** From the slide's origin to the farthest patch. */
  extent: { width: number; height: number };
}

export async function inspectFeatures(
  file: FileRef,
  mpp: number | null = null,
): Promise<FeatureSummary> {
  const bag = await readFeatureFile(file, mpp);
  const [count, width] = bag.features.dims;
  const covered = boxAround(patchesOf(bag).flatMap(cornersOf));
  return {
    file,
    fingerprint: await fingerprintOf(await openSource(file)),
    count,
    width,
    hasPositions: bag.positions !== null,
    hasEdges: bag.edges !== undefined,
    isStack: Boolean(bag.isStack),
    isInUm: Boolean(bag.isInUm),
    footprintPx: footprintOf(bag),
    extent: {
      width: Math.ceil(covered.x + covered.width),
      height: Math.ceil(covered.y + covered.height),
    },
  };
}

export function verifyCheckpoint(file: FileRef, spec: HeadSpec): Promise<void> {
  return blaming(file.name, async () => {
    Head.read(await readBytes(file), spec).verify();
  });
}

export interface NetworkSummary {
  file: FileRef;
  sideFile?: FileRef;
  inputs: Port[];
  outputs: Port[];
}

export function inspectNetwork(file: FileRef, sideFile?: FileRef): Promise<NetworkSummary> {
  return blaming(file.name, async () => {
    const { portsOf, readOnnx } = await import('../nn/runtime');
    const ports = await portsOf(await readOnnx(file, sideFile)).catch((error) => {
      const cause = messageOf(error);
      throw new Error(
        /external|\.data\b/i.test(cause)
          ? `its weights lie in a side file. Drop it together with ${sideFileOf(file.name)}.`
          : `it cannot be loaded (${cause.slice(0, 200)}).`,
      );
    });
    if (ports.inputs.length !== 1)
      throw new Error(
        `it takes ${ports.inputs.length} inputs, where pixels or features alone are given.`,
      );
    return { file, sideFile, ...ports };
  });
}
