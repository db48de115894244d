import type { Bag, FeatureFile } from '../../mil/bag';
import type { ObjectTable } from '../../objects/table';
import type { JobUpdate } from '../analysis';

/** A bag, and the objects that stand for its rows. */
export interface Instances {
  bag: FeatureFile;
  table: ObjectTable;
}

/** What becomes of a bag once it is made. */
export interface Attender {
  /** Throws, before any long work, if it cannot take such a bag. */
  check?(positions: Bag['positions'], count: number, width: number, source: string): Promise<void>;
  attend(instances: Instances, isPreview?: boolean): Promise<JobUpdate>;
  /** Whether it is quick enough to run on every block, for a first look. */
  hasPreview?: boolean;
}
