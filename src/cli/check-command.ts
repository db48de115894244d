import { encodePicture } from '#platform/pictures';
import { makePlan, prepareJob } from '../analyses/plan';
import { probabilityColumn } from '../mil/attention';
import type { Model } from '../nn/model';
import { CATALOGUE, type Entry, findEntry } from '../nn/published/catalogue';
import { columnNames, countObjects } from '../objects/table';
import { FileError } from '../slide/file-error';
import { createRaster } from '../slide/raster';
import { DEFAULT_SETTINGS } from '../storage/run';
import { finishJob } from '../workers/run-job';
import { readSubject } from '../workers/survey';
import { prepareBackend } from './backend';
import { loadModel } from './load-model';
import { printFailure, printResult, printWarnings, showProgress } from './report';

const SIDE_PX = 4096;
const PURPLE = [160, 32, 240] as const;
const TOLERANCE = 1e-3;

/** Runs a model on the plain square that WSInfer's own tests use. Throws if a known answer is missed. */
async function checkOnPurple(
  model: Model,
  known: Entry['knownAnswer'],
): Promise<'agrees' | 'runs'> {
  const { card } = model;
  const input = new File(
    [await encodePicture(createRaster(SIDE_PX, SIDE_PX, PURPLE), 'image/png')],
    'purple.png',
  );
  const { subject } = await readSubject(input, 'slide');
  const plan = makePlan({
    card,
    subject,
    mpp: 0.25,
    settings: { ...DEFAULT_SETTINGS, mask: 'none' },
  });
  const { table } = await finishJob(prepareJob(plan, { input, model, library: [] }), showProgress);
  if (!known) return 'runs';
  const wanted = probabilityColumn(known.className).toLowerCase();
  const column = columnNames(table, 'measurements').find((name) => name.toLowerCase() === wanted);
  const probability = table[0].measurements.get(column ?? '')?.[0] ?? Number.NaN;
  const patches = countObjects(table);
  if (patches === known.patches && Math.abs(probability - known.probability) < TOLERANCE)
    return 'agrees';
  throw new FileError(
    card.name,
    `it gives ${patches} patches and ${known.className} ${probability.toFixed(4)}, where ${known.patches} and ${known.probability.toFixed(4)} are right.`,
  );
}

/** With no names, the whole catalogue. */
export async function checkCommand(names: string[]): Promise<void> {
  const ids =
    names.length > 0
      ? names.map((name) => name.replace(/^hf:/, ''))
      : CATALOGUE.map(({ id }) => id);
  printWarnings(await prepareBackend());
  for (const id of ids) {
    try {
      const { model } = await loadModel(`hf:${id}`);
      printResult({ model: id, result: await checkOnPurple(model, findEntry(id)?.knownAnswer) });
    } catch (error) {
      printFailure(error);
    }
  }
}
