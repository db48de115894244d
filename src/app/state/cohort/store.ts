import { create } from 'zustand';
import type { TiledSlide } from '../../../cohort/biscuit';
import type { Matching } from '../../../cohort/labels';
import { matchLabels } from '../../../cohort/labels';
import type { TrainingProgress } from '../../../cohort/training/cross-validate';
import type { BagInput } from '../../../jobs/bags';
import { maskTablesOf } from '../../../jobs/run';
import type { FileRef } from '../../../slide/byte-source';
import { messageOf } from '../../../slide/file-error';
import { byName } from '../../../slide/names';
import { once } from '../../../slide/once';
import type { Cohort, CohortSettings, Member } from '../../../storage/cohort-store';
import { forgetBags, loadCohort, saveCohort } from '../../../storage/cohort-store';
import { database } from '../../../storage/database';
import { SlideStore } from '../../../storage/slide-store';
import { DEFAULT_SETTINGS } from '../../../storage/work';
import { notify, reportError } from '../notices';
import { cancelTask } from '../task';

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

export const useCohort = create<CohortState>(() => EMPTY);

const warnOfStorage = (error: unknown): void =>
  notify('warning', `The cohort is not saved in this browser (${messageOf(error)}).`);

/** Resolves once what was stored is back. From then on, each change is stored. */
export const cohortLoaded = once(async (): Promise<void> => {
  const stored = await loadCohort().catch(warnOfStorage);
  if (!stored) return;
  const files = new Map(
    stored.members.flatMap(({ name, url }) => (url ? [[name, { name, url }]] : [])),
  );
  useCohort.setState({ ...stored, members: byName(stored.members), files });
  useCohort.subscribe((now, before) => {
    if (now.members !== before.members || now.settings !== before.settings)
      saveCohort(now, before).catch(warnOfStorage);
  });
});

// Unlike the queue, training cannot be resumed.
addEventListener(
  'beforeunload',
  (event) => useCohort.getState().curves.length > 0 && event.preventDefault(),
);

export function updateSettings(change: Partial<CohortSettings>): void {
  useCohort.setState(({ settings }) => ({ settings: { ...settings, ...change } }));
}

export function updateMember(name: string, change: (member: Member) => Partial<Member>): void {
  useCohort.setState(({ members }) => ({
    members: members.map((member) =>
      member.name === name ? { ...member, ...change(member) } : member,
    ),
  }));
}

export function matchingOf(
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

/** The members that could be read, each with any pixel size and mask that were set on its slide. */
export async function inputsOfCohort(): Promise<BagInput[]> {
  const { members, files, settings } = useCohort.getState();
  const inputs: BagInput[] = [];
  for (const { name, kind, fingerprint, mpp, problem } of members) {
    if (!fingerprint || problem) continue;
    const record = await (await database()).get('slides', fingerprint);
    const { mask, maskSteps } = record?.settings ?? DEFAULT_SETTINGS;
    const own = { ...DEFAULT_SETTINGS, mask, maskSteps };
    const layers = maskSteps ? (await new SlideStore(fingerprint).load()).layers : [];
    inputs.push({
      name,
      kind,
      fingerprint,
      file: files.get(name),
      mpp: record?.mpp ?? mpp ?? settings.mpp ?? null,
      settings: own,
      maskTables: maskTablesOf(own, layers),
    });
  }
  return inputs;
}

export function removeMember(name: string): void {
  useCohort.setState(({ members }) => ({
    members: members.filter((member) => member.name !== name),
  }));
}

/** The slides' own stored work, and trained models, stay. */
export async function clearCohort(): Promise<void> {
  await cancelTask();
  useCohort.setState(EMPTY);
  await forgetBags().catch(reportError);
}
