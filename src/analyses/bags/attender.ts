import type { Bag, FeatureFile } from '../../mil/bag';
import { cornersOfPatches } from '../../mil/features/layout';
import { patchTable } from '../../objects/patch-table';
import type { ObjectTable } from '../../objects/table';
import type { Box } from '../../slide/box';
import type { JobUpdate } from '../analysis';

/** A bag, and the objects that stand for its rows. */
export interface Instances {
  bag: FeatureFile;
  table: ObjectTable;
}

/** What becomes of a bag once it is made. */
export interface Attender {
  /** Throws, before any long work, if it cannot take such a bag. */
  check?(
    positions: Bag['positions'],
    count: number,
    width: number,
    source: string,
    encoder?: string,
  ): Promise<void>;
  attend(instances: Instances, isPreview?: boolean): Promise<JobUpdate>;
  /** Whether it is quick enough to run on every block, for a first look. */
  hasPreview?: boolean;
}

export function describePatches(features: Float32Array, patches: Box[]): Instances {
  const bag = {
    features: { data: features, dims: [patches.length, features.length / patches.length] },
    positions: cornersOfPatches(patches),
    footprintPx: patches[0].width,
  };
  return { bag, table: patchTable(patches) };
}
