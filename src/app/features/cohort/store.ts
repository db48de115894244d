import { create } from 'zustand';
import type { TiledSlide } from '../../../cohort/biscuit';
import { type Matching, matchLabels } from '../../../cohort/labels';
import type { TrainingProgress } from '../../../cohort/training/cross-validate';
import { messageOf } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { byName } from '../../../slide/names';
import { once } from '../../../slide/once';
import {
  type Cohort,
  type CohortSettings,
  forgetBags,
  loadCohort,
  type Member,
  saveCohort,
} from '../../../storage/cohort-store';
import { database } from '../../../storage/database';
import { DEFAULT_SETTINGS } from '../../../storage/run';
import { SlideStore } from '../../../storage/slide-store';
import type { BagInput } from '../../../workers/extract-bags';
import { notify, reportError } from '../../page/notices';
import { readOnly } from '../../page/owned-store';
import { cancelTask } from './task';

interface CohortState extends Cohort {
  /** By the member's name. They last as long as the tab. */
  files: Map<string, FileRef>;
  /** The member that the queue is at. */
  running: string | null;
  curves: TrainingProgress[];
  /** From dropped tables of predictions. */
  predictions: { name: string; folds: TiledSlide[][] } | null;
  tab: 'Slides' | 'Validation' | 'Confidence' | 'Atlas';
}

const EMPTY = {
  members: [],
  settings: {},
  files: new Map(),
  running: null,
  curves: [],
  predictions: null,
  tab: 'Slides',
} satisfies Partial<CohortState>;

const store = create<CohortState>(() => EMPTY);

export const useCohort = readOnly(store);

function warnOfStorage(error: unknown): void {
  notify('warning', `The cohort is not saved in this browser (${messageOf(error)}).`);
}

/** Resolves once what was stored is back. From then on, each change is stored. */
export const cohortLoaded = once(async (): Promise<void> => {
  const stored = await loadCohort().catch(warnOfStorage);
  if (!stored) return;
  const files = new Map(
    stored.members.flatMap(({ name, url }) => (url ? [[name, { name, url }]] : [])),
  );
  store.setState({ ...stored, members: byName(stored.members), files });
  // Unlike the queue, training cannot be resumed.
  addEventListener(
    'beforeunload',
    (event) => store.getState().curves.length > 0 && event.preventDefault(),
  );
  store.subscribe((now, before) => {
    if (now.members !== before.members || now.settings !== before.settings)
      saveCohort(now, before).catch(warnOfStorage);
  });
});

export function updateSettings(change: Partial<CohortSettings>): void {
  store.setState(({ settings }) => ({ settings: { ...settings, ...change } }));
}

export function changeMembers(change: (members: Member[]) => Member[]): void {
  store.setState(({ members }) => ({ members: change(members) }));
}

export function changeFiles(change: (files: [string, FileRef][]) => [string, FileRef][]): void {
  store.setState(({ files }) => ({ files: new Map(change([...files])) }));
}

export const showTab = (tab: CohortState['tab']): void => store.setState({ tab });

export const noteRunning = (running: string | null): void => store.setState({ running });

export const showPredictions = (predictions: CohortState['predictions']): void =>
  store.setState({ predictions });

export function noteEpoch(progress: TrainingProgress): void {
  if (store.getState().curves.length === 0) showTab('Validation');
  store.setState(({ curves }) => ({ curves: [...curves, progress] }));
}

export const clearCurves = (): void => store.setState({ curves: [] });

export function matchMembers(
  { table, columns }: CohortSettings,
  members: Member[],
): Matching | undefined {
  return (
    table &&
    columns &&
    matchLabels(
      table.content,
      columns,
      members.map(({ name }) => name),
    )
  );
}

/** The members that could be read, each with its own pixel size, mask and corrections. No other setting of a slide counts, or slides would be judged differently. */
export async function listCohortInputs(): Promise<BagInput[]> {
  const { members, files, settings } = store.getState();
  const inputs: BagInput[] = [];
  const listed = matchMembers(settings, members)?.pixelSizes;
  for (const { name, kind, fingerprint, mpp, problem } of members) {
    if (!fingerprint || problem) continue;
    const record = await (await database()).get('slides', fingerprint);
    const { mask, maskSteps } = record?.settings ?? DEFAULT_SETTINGS;

    inputs.push({
      name,
      kind,
      fingerprint,
      file: files.get(name),
      mpp: record?.mpp ?? listed?.get(name) ?? mpp ?? settings.mpp ?? null,
      settings: { ...DEFAULT_SETTINGS, mask, maskSteps },
      loadLayers: async () => (await new SlideStore(fingerprint).load()).layers,
    });
  }
  return inputs;
}

export function removeMember(name: string): void {
  changeMembers((members) => members.filter((member) => member.name !== name));
}

/** The slides' own stored work, and trained models, stay. */
export async function clearCohort(): Promise<void> {
  await cancelTask();
  store.setState(EMPTY);
  await forgetBags().catch(reportError);
}
