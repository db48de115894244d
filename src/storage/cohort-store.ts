/** The cohort, in a database of its own, so that releases which know no cohorts still open the other. */

import type { DBSchema } from 'idb';
import type { LabelColumns } from '../cohort/columns';
import type { TrainingReport } from '../cohort/report';
import type { AttentionSource } from '../mil/attention-sources';
import type { FeatureFile } from '../mil/bag';
import type { Estimate } from '../mil/estimate';
import type { Prediction } from '../mil/prediction';
import type { TableFile } from '../objects/tables/table-file';
import type { Box } from '../slide/box';
import { keysUnder, lazyDatabase } from './database';

/** What one model made of one slide. Its layer is in that slide's own stored work. */
export interface SlideResult {
  prediction?: Prediction;
  estimate?: Estimate;
  caution?: string;
  sources?: AttentionSource[];
  confidence?: { deviation: number; isHigh?: boolean };
  novelty?: number;
  regionCount?: number;
  /** From a model that outlines regions. It stands in place of the prediction's class. */
  headline?: string;
  objects?: number;
  problem?: string;
  summary?: Summary;
  weights?: string;
  isOutOfDate?: boolean;
  damagedTiles?: number;
  /** The layer that it was read from, when, and under which pixel size. */
  source?: { layerId: string; readAt: number; mpp: number | null };
}

/** An analysis' own figures for a study's table. */
export interface Summary {
  /** By the name of the column. */
  values: Record<string, number | string | null>;
  warnings: string[];
}

export interface Member {
  name: string;
  kind: 'slide' | 'features';
  /** Set if it can be opened again without asking for the file. */
  url?: string;
  fingerprint?: string;
  thumbnail?: Blob;
  /** The file's own. */
  mpp?: number | null;
  /** The scanned part, from whose corner QuPath measures. */
  bounds?: Box;
  scenes?: Box[];
  /** From torchmil's folder of labels. */
  label?: number;
  /** Why it cannot be read. */
  problem?: string;
  /** By the model's name. */
  results: Map<string, SlideResult>;
}

export interface CohortSettings {
  table?: { name: string; content: TableFile; warnings?: string[] };
  columns?: LabelColumns;
  /** Set once the user has chosen a column. Until then they are guessed anew as files come. */
  areColumnsChosen?: boolean;
  /** For the slides whose files give none. */
  mpp?: number;
  /** For every slide's count of cells. */
  threshold?: number;
  marker?: string;
  /** The model whose results are shown. */
  model?: string;
  /** Set while that model has slides to go. */
  isQueued?: boolean;
  /** Of the latest training, and of those before it. */
  report?: TrainingReport;
  earlierReports?: TrainingReport[];
}

export const findReport = (
  { report, earlierReports = [] }: CohortSettings,
  model?: string,
): TrainingReport | undefined =>
  [...earlierReports, report].findLast((each) => each?.model === model);

/** The chosen model's or, if that was not trained here, the latest. */
export const findShownReport = (settings: CohortSettings): TrainingReport | undefined =>
  findReport(settings, settings.model) ?? settings.report;

export type BagKey = [fingerprint: string, recipe: string];

interface Schema extends DBSchema {
  members: { key: string; value: Member };
  settings: { key: 'current'; value: CohortSettings };
  bags: { key: BagKey; value: FeatureFile };
}

const cohortDatabase = lazyDatabase<Schema>('coverslip-cohort', ['members', 'settings', 'bags']);

export interface Cohort {
  members: Member[];
  settings: CohortSettings;
}

export async function loadCohort(): Promise<Cohort> {
  const db = await cohortDatabase();
  return {
    members: await db.getAll('members'),
    settings: (await db.get('settings', 'current')) ?? {},
  };
}

/** Writes what differs between the two. */
export async function saveCohort(now: Cohort, before: Cohort): Promise<void> {
  const transaction = (await cohortDatabase()).transaction(['members', 'settings'], 'readwrite');
  const members = transaction.objectStore('members');
  const [saved, names] = [new Set(before.members), new Set(now.members.map(({ name }) => name))];
  await Promise.all([
    ...before.members
      .filter(({ name }) => !names.has(name))
      .map(({ name }) => members.delete(name)),
    ...now.members
      .filter((member) => !saved.has(member))
      .map((member) => members.put(member, member.name)),
    now.settings !== before.settings &&
      transaction.objectStore('settings').put(now.settings, 'current'),
    transaction.done,
  ]);
}

export const hasBag = async (key: BagKey): Promise<boolean> =>
  (await (await cohortDatabase()).count('bags', key)) > 0;

export const getBag = async (key: BagKey): Promise<FeatureFile | undefined> =>
  (await cohortDatabase()).get('bags', key);

export async function putBag(key: BagKey, bag: FeatureFile): Promise<void> {
  await (await cohortDatabase()).put('bags', bag, key);
}

/** Those of one slide, or all. */
export async function forgetBags(fingerprint?: string): Promise<void> {
  const db = await cohortDatabase();
  await (fingerprint ? db.delete('bags', keysUnder(fingerprint)) : db.clear('bags'));
}
