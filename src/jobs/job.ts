import type { FeatureFile } from '../mil/features/feature-file';
import type { Model } from '../nn/model';
import type { ModelCard } from '../nn/model-card';
import type { LoadNetwork } from '../nn/network';
import type { ObjectTable } from '../objects/table';
import type { Point } from '../slide/box';
import type { FileRef } from '../slide/byte-source';
import { FileError } from '../slide/file-error';
import type { Slide } from '../slide/slide';
import type { Run } from '../storage/work';
import type { MaskTables } from '../tissue/mask-steps';
import type { Terrain } from '../tissue/tiler';

/** Plain data, since it goes to a worker. A run that has come some way is resumed. */
export interface JobRequest {
  /** A slide, or the features that `run.features` names. */
  input: FileRef;
  model: Model;
  run: Run;
  /** Work begins nearest this point. */
  focus: Point;
  /** For a model that takes cells: the model that finds them, and its result if that is at hand. */
  cellModel?: Model;
  cells?: ObjectTable;
  /** Set to stop before the head, and get the features. */
  wantsBag?: boolean;
  /** The layers that the mask's steps name. */
  maskTables?: MaskTables;
}

export interface JobContext<Card extends ModelCard>
  extends Terrain,
    Pick<JobRequest, 'run' | 'focus' | 'wantsBag'> {
  slide: Slide;
  fingerprint: string;
  model: Model<Card>;
  loadNetwork: LoadNetwork;
}

/** One step of a job. Whatever is left out stays as it was. */
export interface JobUpdate
  extends Partial<
    Pick<
      Run,
      | 'progress'
      | 'backend'
      | 'prediction'
      | 'normalisation'
      | 'damaged'
      | 'sources'
      | 'isAttribution'
      | 'areasUm2'
      | 'confidence'
      | 'novelty'
    >
  > {
  /** Objects to add, or to put in place of all so far. */
  append?: ObjectTable;
  replace?: ObjectTable;
  /** The key of a tile that a resumed job can skip. */
  finished?: string;
  /** The edges, and any nodes of its own, that a graph model has worked on. */
  graph?: ObjectTable;
  bag?: FeatureFile;
  /** A segmentation's probabilities. */
  confidenceMap?: ObjectTable;
}

/** A job is cancelled by ending its worker, so it needs no cleaning up and no signal. */
export type Job<Card extends ModelCard> = (context: JobContext<Card>) => AsyncGenerator<JobUpdate>;

export function noTissue({ slide, scope }: Terrain, detail = ''): FileError {
  return new FileError(
    slide.name,
    `no tissue was found${scope ? ' in the chosen area' : ''}${detail}, so nothing was predicted.`,
  );
}
