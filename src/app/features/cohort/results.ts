/** The cohort's rows, which follow the work on each slide, and what can be saved of them. */

import { Zip, ZipDeflate } from 'fflate';
import { hasOwnClasses } from '../../../analyses/nuclei/findings';
import { nuclei } from '../../../analyses/nuclei/nuclei';
import { isOutOfDate } from '../../../analyses/plan';
import { describeProvenance } from '../../../analyses/provenance';
import { type StudyRow, tabulateResults } from '../../../analyses/study/result-table';
import { describeResult } from '../../../analyses/study/slide-result';
import type { Matching } from '../../../cohort/labels';
import { csvOf } from '../../../objects/formats/csv';
import { stemOf } from '../../../objects/formats/extensions';
import type { Bytes } from '../../../slide/file-ref';
import { unusedName } from '../../../slide/names';
import type { Cohort, SlideResult } from '../../../storage/cohort-store';
import { database } from '../../../storage/database';
import { DEFAULT_SETTINGS } from '../../../storage/run';
import { SlideStore } from '../../../storage/slide-store';
import { findRegions, type Layer, type ResultLayer } from '../../../storage/work';
import type { BagInput } from '../../../workers/extract-bags';
import { inWorker } from '../../../workers/tasks';
import { listParts } from '../../document/exporting';
import { download } from '../../page/browser-files';
import { whileBusy } from '../../page/notices';
import { changeMembers, listCohortInputs, matchMembers, useCohort } from './store';

export function listRows(
  { members, settings }: Cohort,
  matching: Matching | undefined,
): StudyRow[] {
  const labels = new Map(matching?.labelled.map((each) => [each.name, each]));
  return members.map(({ name, results, problem }) => ({
    name,
    patient: labels.get(name)?.patient,
    label: labels.get(name)?.label,
    result: problem ? { problem } : results.get(settings.model ?? ''),
  }));
}

export function readResult(layer: ResultLayer, layers: Layer[], input: BagInput): SlideResult {
  const { mpp, settings = DEFAULT_SETTINGS } = input;
  return {
    ...describeResult(layer, findRegions(layer, layers)?.table),
    isOutOfDate: isOutOfDate(layer, { mpp, settings, layers }),
    source: { layerId: layer.id, readAt: Date.now(), mpp },
  };
}

export function putResult(name: string, model: string, result: SlideResult | undefined): void {
  changeMembers((members) =>
    members.map((member) => {
      if (member.name !== name) return member;
      const results = new Map(member.results);
      if (result) results.set(model, result);
      else results.delete(model);
      return { ...member, results };
    }),
  );
}

const findResult = (name: string, model: string): SlideResult | undefined =>
  useCohort
    .getState()
    .members.find((member) => member.name === name)
    ?.results.get(model);

/** The row's own layer or, if the user has counted that slide again, the latest that is up to date. */
function findLayerOf(
  result: SlideResult,
  model: string,
  layers: Layer[],
  input: BagInput,
): ResultLayer | undefined {
  const { mpp, settings = DEFAULT_SETTINGS } = input;
  const alike = layers.filter((layer): layer is ResultLayer => {
    const { run } = layer;
    return (
      run?.isComplete === true &&
      run.card.name === model &&
      !run.scope &&
      (run.lesson?.encoder !== undefined || !hasOwnClasses(run))
    );
  });
  const own = alike.find(({ id }) => id === result.source?.layerId);
  if (own && !nuclei.takes(own.run.card)) return own;
  return (
    alike.findLast((layer) => !isOutOfDate(layer, { mpp, settings, layers })) ?? own ?? alike.at(-1)
  );
}

/** Reads again the rows whose slide has been opened since, or whose pixel size has changed. */
export async function refreshResults(): Promise<void> {
  const { model = '' } = useCohort.getState().settings;
  for (const input of await listCohortInputs()) {
    const result = findResult(input.name, model);
    if (!result || result.problem) continue;
    const record = await (await database()).get('slides', input.fingerprint);
    const { source } = result;
    if (!record || (source && source.readAt > record.openedAt && source.mpp === input.mpp))
      continue;
    const { layers } = await new SlideStore(input.fingerprint).load();
    const layer = findLayerOf(result, model, layers, input);
    if (findResult(input.name, model) === result)
      putResult(input.name, model, layer && readResult(layer, layers, input));
  }
}

export function exportPredictions(source: string): void {
  const cohort = useCohort.getState();
  const table = tabulateResults(
    listRows(cohort, matchMembers(cohort.settings, cohort.members)),
    source,
  );
  download(csvOf(table), `${cohort.settings.model}-predictions.csv`);
}

const SLICE_BYTES = 2 ** 20;

async function addToZip(zip: Zip, name: string, file: Blob): Promise<void> {
  const entry = new ZipDeflate(name, { level: 1 });
  zip.add(entry);
  for (let at = 0; at < file.size; at += SLICE_BYTES) {
    const slice = await file.slice(at, at + SLICE_BYTES).arrayBuffer();
    entry.push(new Uint8Array(slice), at + SLICE_BYTES >= file.size);
  }
}

/** One zip, with GeoJSON for each slide that has a result. Only what is compressed stays in memory. */
export function exportOverlays(): Promise<void> {
  return whileBusy('Saving the overlays', async () => {
    const { members, settings } = useCohort.getState();
    const { model = '' } = settings;
    const pieces: Blob[] = [];
    const zip = new Zip((_, piece) => pieces.push(new Blob([piece as Bytes])));
    const stems: string[] = [];
    for (const input of await listCohortInputs()) {
      const { name, fingerprint } = input;
      const result = findResult(name, model);
      if (!result) continue;
      const { layers } = await new SlideStore(fingerprint).load();
      const layer = findLayerOf(result, model, layers, input);
      if (!layer) continue;
      const own = [layer, findRegions(layer, layers) ?? []].flat();
      const objects = own.flatMap(({ table }) => table);
      const provenance = describeProvenance(name, [layer.run], own);
      const member = members.find((each) => each.name === name) ?? {};
      const stem = unusedName(stemOf(name), stems);
      stems.push(stem);
      for (const { suffix, table, bounds } of listParts(objects, member)) {
        const file = await inWorker((api) =>
          api.writeOverlay(table, '.geojson', provenance, bounds),
        );
        await addToZip(zip, `${stem}${suffix}.geojson`, file);
      }
    }
    zip.end();
    download(new Blob(pieces), `${model}-overlays.zip`);
  });
}
