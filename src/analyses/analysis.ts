/** What every kind of analysis provides, and what its job is given and gives. */

import type { FeatureFile } from '../mil/bag';
import type { Model } from '../nn/model';
import type { ModelCard } from '../nn/model-card';
import type { Backend, LoadNetwork, Network } from '../nn/network';
import type { Chunk } from '../objects/chunk';
import type { reclassify } from '../objects/edit';
import type { Provenance } from '../objects/formats/overlay-format';
import type { ObjectTable } from '../objects/table';
import type { Box, Point } from '../slide/box';
import type { FileRef } from '../slide/file-ref';
import type { z } from '../slide/zod';
import type { SlideResult } from '../storage/cohort-store';
import type { Plan, Progress, Run, RunSettings } from '../storage/run';
import type { Layer, LayerStyle, Outlining, ResultLayer } from '../storage/work';
import type { MaskStep, MaskTables } from '../tissue/mask-steps';
import type { PackedMask } from '../tissue/packed-mask';

/**
 * One kind of work. It is a folder that exports one of these, and a line in `registry.ts`.
 *
 * @example
 * export const folds: Analysis = {
 *   id: 'folds',
 *   name: 'Folds',
 *   takes: ({ name }) => name === 'folds',
 *   loadJob: async () => (await import('./job')).foldsJob,
 * };
 */
export interface Analysis<Card extends ModelCard = ModelCard> {
  id: string;
  /** Of its layers, and of its list of models. Several may have one name. */
  name: string;
  /** Whether it runs this model. */
  takes(card: ModelCard): boolean;
  /** Set if its models are chosen, and its results reported, with another's. */
  listedUnder?: Listing;
  /** The shape of what its job finds beside objects. The findings become fields of the run. */
  findings?: z.ZodType;
  /** Those findings that the user can change, and undo brings back. */
  editableFindings?: string[];
  /** Only a worker loads it. */
  loadJob(): Promise<Job<Card>>;
  /** Set if its job hands its items to a pool of workers, each of which loads this. */
  loadStep?(): Promise<PrepareStep<Card, never, never, unknown>>;
  /** Set if a file of features can stand in for the slide. */
  takesFeatures?: boolean;
  /** Set if it heeds `stain` and `threshold` in the settings. */
  takesStain?: boolean;
  /** Where it looks, unless that is the user's mask. */
  chooseMask?(settings: RunSettings): MaskStep[];
  chooseStyle?(card: Card): Partial<LayerStyle>;
  /** Those of the newly found objects that are to join the table. Unless given, all. */
  admit?(found: ObjectTable, table: ObjectTable): ObjectTable;
  /** What can be told only once all objects are found. */
  conclude?(table: ObjectTable, run: Run): Promise<JobUpdate>;
  /** Renews, in the chunks that `isStale` picks, whatever depends on other objects. */
  remeasure?(
    table: ObjectTable,
    run: Run,
    isStale: (chunk: Chunk) => boolean,
  ): Promise<ObjectTable>;
  /** How the user's choice of a class is written down, if there is more to it than the class. */
  reclassify?: typeof reclassify;
  /** Whether the user has changed a finding, so that running the model again would not give this result. */
  isAdjusted?(run: Run): boolean;
  /** What its result goes by, unless that is the model's title. */
  nameResult?(run: Run): string | undefined;
  /** Its finished result as a row of a study, as the user has left it. */
  summarise?(layer: ResultLayer, regions?: ObjectTable): SlideResult;
  /** Its part of an exported file's header. `layer` is given if all its objects are at hand. */
  describeForFile?(run: Run, layer?: Layer): Provenance;
  /** Its part of the line that `coverslip run` prints. */
  describeForBatch?(layer: ResultLayer): object;
}

/** An analysis, as the heading of a list of models. */
export type Listing = Pick<Analysis, 'id' | 'name'>;

/** Plain data, since it goes to a worker. `prepareJob` makes it. */
export interface JobRequest<Card extends ModelCard = ModelCard> {
  /** A slide, or the features that the plan names. */
  input: FileRef;
  model: Model<Card>;
  plan: Plan;
  maskSteps: MaskStep[];
  /** The layers that those steps name. */
  maskTables: MaskTables;
  /** Work begins nearest this point. */
  focus: Point;
  /** For a model that takes cells: the model that finds them, and its result if that is at hand. */
  cellModel?: Model;
  cells?: { table: ObjectTable; damaged: Box[] };
  /** Set to stop before the head, and get the features. */
  wantsBag?: boolean;
}

export interface JobContext<Card extends ModelCard = ModelCard> extends JobRequest<Card> {
  /** What an earlier attempt has done and found. */
  begun: Run;
  loadNetwork: LoadNetwork;
  /** What the user is looking at now. */
  getView(): Box;
  /** There for an analysis that has a step. */
  pool?: Pool;
  /** A pool that encodes blocks of patches with that network, if one would help. */
  startReaders?(network: Network): Pool | undefined;
}

/** Makes, once in each worker of a pool, the function that does one item. `shared` is what the job has found out for all. */
export type PrepareStep<Card extends ModelCard, Shared, Item, Result> = (
  request: JobRequest<Card>,
  network: Network,
  shared: Shared,
) => Promise<(item: Item) => Promise<Result>>;

export interface Pool {
  /** Starts all workers and their networks now. Otherwise each starts when it is first needed. */
  warmUp(): void;
  /** `file` names another of the model's networks than its usual one. */
  open<Shared, Item, Result>(
    shared: Shared,
    file?: string,
  ): Promise<(item: Item) => Promise<Result>>;
  /** How many items keep it busy. Any more would only wait, ahead of what the user turns to. */
  depth(): number;
  backend(): Backend;
}

/** A further layer that comes with a result. */
export interface Companion {
  role: 'graph' | 'confidence' | 'regions';
  table: ObjectTable;
  style: Partial<LayerStyle>;
  outlining?: Outlining;
}

/** What a job gives beside its objects and its run. */
export interface Byproducts {
  tissue?: PackedMask;
  companions?: Companion[];
  /** A coarse look at the whole, to show until the objects themselves have come. */
  sketch?: ObjectTable;
  bag?: FeatureFile;
}

/** One step of a job. Whatever is left out stays as it was. */
export interface JobUpdate
  extends Byproducts,
    Partial<Pick<Progress, 'progress' | 'backend' | 'damaged'>> {
  /** Objects to add, or to put in place of all so far. */
  append?: ObjectTable;
  replace?: ObjectTable;
  /** The keys of tiles that a resumed job can skip. */
  finished?: string | string[];
  findings?: Record<string, unknown>;
}

/** A job is cancelled by ending its worker, so it needs no cleaning up and no signal. */
export type Job<Card extends ModelCard = ModelCard> = (
  context: JobContext<Card>,
) => AsyncGenerator<JobUpdate>;
