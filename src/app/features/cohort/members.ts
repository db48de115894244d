import { rollup } from 'd3-array';
import { guessColumns } from '../../../cohort/columns';
import type { SplitFile } from '../../../cohort/split-files';
import { mainOf } from '../../../slide/byte-source';
import { messageOf } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { byName } from '../../../slide/names';
import type { CohortSettings, Member } from '../../../storage/cohort-store';
import { requireFile } from '../../../workers/extract-bags';
import { openSlideClient } from '../../../workers/slide-client';
import { surveyFile, tabulateLabels } from '../../../workers/survey';
import { importFeatures } from '../../document/importing/features';
import { closeSlide, getShown, showSlide } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { getPath } from '../../page/browser-files';
import { notify, type ReportProgress, whileBusy } from '../../page/notices';
import { resumeQueue } from './queue';
import { changeFiles, changeMembers, matchMembers, updateSettings, useCohort } from './store';
import { runTask } from './task';

export function takeLabels(table: NonNullable<CohortSettings['table']>): void {
  const { members, settings } = useCohort.getState();
  const guessed = guessColumns(
    table.content,
    members.map(({ name }) => name),
  );
  updateSettings({
    table,
    areColumnsChosen: false,
    columns: { ...guessed, splitFile: settings.columns?.splitFile },
  });
}

/** It may come before the labels. */
export function takeSplitFile(splitFile: SplitFile): void {
  const { columns = { slide: 0, label: -1, patient: -1 } } = useCohort.getState().settings;
  updateSettings({ columns: { ...columns, splitFile } });
}

/** Files of one name in several folders go by their paths. */
function nameMembers(files: FileRef[]): string[] {
  const counts = rollup(
    files,
    (same) => same.length,
    ({ name }) => name,
  );
  const { members, files: atHand } = useCohort.getState();
  return files.map((file) => {
    const path = getPath(mainOf(file));
    const earlier = atHand.get(file.name);
    const isTaken = earlier
      ? getPath(mainOf(earlier)) !== path
      : members.some(({ name }) => name === path);
    return counts.get(file.name) === 1 && !isTaken ? file.name : path;
  });
}

/** Each change of the list matches all labels again, so what is found goes in by the batch. */
const SHOW_EVERY_MS = 500;

type Survey = Awaited<ReturnType<typeof surveyFile>> | string;

function takeSurveys(surveys: Map<string, Survey>): void {
  const surveyed = (member: Member, found: Survey | undefined): Member => {
    if (found === undefined) return member;
    if (typeof found === 'string') return { ...member, problem: found };
    // Another file under the same name must not inherit results.
    const results = found.fingerprint === member.fingerprint ? member.results : new Map();
    return { ...member, ...found, problem: undefined, results };
  };
  changeMembers((members) => members.map((member) => surveyed(member, surveys.get(member.name))));
  surveys.clear();
}

async function surveyMembers(
  names: string[],
  signal: AbortSignal,
  report: ReportProgress,
): Promise<void> {
  const surveys = new Map<string, Survey>();
  const unread = new Set(names);
  let shownAt = 0;
  for (const [at, name] of names.entries()) {
    if (signal.aborted) break;
    report(`Reading ${name}`, at / names.length);
    const { files, members } = useCohort.getState();
    const member = members.find((each) => each.name === name);
    if (member)
      surveys.set(name, await surveyFile(files.get(name) as FileRef, member.kind).catch(messageOf));
    unread.delete(name);
    if (performance.now() - shownAt < SHOW_EVERY_MS) continue;
    takeSurveys(surveys);
    shownAt = performance.now();
  }
  takeSurveys(surveys);
  // A file that was not read may not be the one that its row remembers.
  changeFiles((files) => files.filter(([name]) => !unread.has(name)));
  signal.throwIfAborted();
  const { settings, members } = useCohort.getState();
  // A table with no labels in it, such as torchmil's splits, gives way to the folder's.
  const given = ((settings.columns?.label ?? -1) < 0 && tabulateLabels(members)) || settings.table;
  if (given && !settings.areColumnsChosen) takeLabels(given);
}

export function addMembers(slides: FileRef[], features: FileRef[]): void {
  const given = [...slides, ...features];
  if (given.length === 0) return;
  const names = nameMembers(given);
  changeFiles((files) => [
    ...files,
    ...given.map((file, at): [string, FileRef] => [names[at], file]),
  ]);
  changeMembers((members) => {
    const all = new Map(members.map((member) => [member.name, member]));
    for (const [at, file] of given.entries()) {
      const name = names[at];
      const kind = at < slides.length ? 'slide' : 'features';
      all.set(name, {
        results: new Map(),
        ...all.get(name),
        name,
        kind,
        url: 'url' in file ? file.url : undefined,
      });
    }
    return byName([...all.values()]);
  });
  void runTask('Reading the files', (signal, report) => surveyMembers(names, signal, report)).then(
    resumeQueue,
  );
}

/** Resolves to nothing if it could not be opened. */
export async function openMember(name: string): Promise<SlideDocument | undefined> {
  const { members, files, settings } = useCohort.getState();
  const file = files.get(name);
  await whileBusy(`Opening ${name}`, async () => {
    const given = requireFile({ name, file });
    if (getShown()?.slide.file === given) return;
    if (members.find((each) => each.name === name)?.kind !== 'features') {
      const slide = await openSlideClient(given);
      const listed = matchMembers(settings, members)?.pixelSizes?.get(name);
      const mpp = listed ?? slide.info.mpp ?? settings.mpp ?? null;
      await showSlide(Object.assign(slide, { info: { ...slide.info, mpp } }));
    } else if (await closeSlide()) await importFeatures(undefined, given);
  });
  return getShown()?.slide.file === file ? getShown() : undefined;
}

/** From the open slide to the one after or before it in the cohort, passing over those that cannot be opened. */
export async function stepToMember({ slide }: SlideDocument, step: 1 | -1): Promise<void> {
  const { members, files } = useCohort.getState();

  const usable = members.filter(({ name, problem }) => files.has(name) && !problem);
  const at = usable.findIndex(({ name }) => files.get(name) === slide.file);
  if (at < 0) return;
  if (usable[at + step]) await openMember(usable[at + step].name);
  else notify('info', `This is the cohort's ${step > 0 ? 'last' : 'first'} slide.`);
}
