import { create } from 'zustand';
import type { TiledSlide } from '../../../cohort/biscuit';
import type { Matching } from '../../../cohort/labels';
import { byName, matchLabels } from '../../../cohort/labels';
import type { TrainingProgress } from '../../../cohort/training/cross-validate';
import type { BagInput } from '../../../jobs/bags';
import type { FileRef } from '../../../slide/byte-source';
import { messageOf } from '../../../slide/file-error';
import { once } from '../../../slide/once';
import type { Cohort, CohortSettings, Member } from '../../../storage/cohort-store';
import { forgetBags, loadCohort, saveCohort } from '../../../storage/cohort-store';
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

/** The members that could be read. */
export function inputsOfCohort(): BagInput[] {
  const { members, files, settings } = useCohort.getState();
  return members.flatMap(({ name, kind, fingerprint, mpp, problem }) =>
    fingerprint && !problem
      ? { name, kind, fingerprint, file: files.get(name), mpp: mpp ?? settings.mpp ?? null }
      : [],
  );
}

/** The slides' own stored work, and trained models, stay. */
export async function clearCohort(): Promise<void> {
  await cancelTask();
  useCohort.setState(EMPTY);
  await forgetBags().catch(reportError);
}
