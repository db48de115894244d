/** Where we choose a file's name, we replace only what an earlier run wrote. */

import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readFeatureFile } from '../mil/features/feature-file';
import { isBundledName } from '../nn/bundled-models';
import { peekText, readJson } from '../objects/formats/text-stream';
import { openSource, readWhole } from '../slide/byte-source';
import { FileError } from '../slide/file-error';
import { fingerprintOf } from '../storage/fingerprint';
import { fileAt } from './inputs';
import type { GeoJsonFeature } from './library';

/** Beside results whose format has no place to say what made them. A line is a fingerprint. */
const LEDGER = '.coverslip-results';

const isGeoJson = (path: string): boolean => /(?<!\.graph)\.(geo)?json(\.gz)?$/i.test(path);
const fingerprintAt = async (path: string): Promise<string> =>
  fingerprintOf(await openSource(fileAt(path)));

/** What the page exports has a header too, and may hold a person's drawings. A result from before `command` is known by a back end that the page lacks, or by holding only tissue. */
async function hasHeaderOfRun(path: string): Promise<boolean> {
  const file = await readWhole(fileAt(path));
  const [line] = (await peekText(file)).split('\n', 1);
  const { command, runs } = JSON.parse(`${line}]}`).coverslip;
  if (command === 'run' || (runs.length === 1 && runs[0].backend === 'native')) return true;
  if (runs.length !== 1 || runs[0].model !== 'tissue') return false;
  const { features } = (await readJson(file)) as { features: GeoJsonFeature[] };
  return features.every(({ properties }) => properties.classification?.name === 'Tissue');
}

async function isOwn(path: string, encoder: string): Promise<boolean> {
  if (isGeoJson(path)) return hasHeaderOfRun(path);
  const ledger = join(dirname(path), LEDGER);
  if (existsSync(ledger) && readFileSync(ledger, 'utf8').includes(await fingerprintAt(path)))
    return true;
  // Other tools name their encoders too, but not as ours are named.
  return (
    path.endsWith('.h5') &&
    isBundledName(encoder) &&
    (await readFeatureFile(fileAt(path), null)).encoder === encoder
  );
}

export const notOurs = (path: string): FileError =>
  new FileError(
    path,
    'it exists, and is not a result that this command wrote. Choose another --out, or pass --overwrite.',
  );

export async function refuseOthersFiles(paths: string[], encoder: string): Promise<void> {
  for (const path of paths.filter((each) => existsSync(each)))
    if (!(await isOwn(path, encoder).catch(() => false))) throw notOurs(path);
}

/** Before the finished `partial` takes its name, so that a kill leaves no result unknown. */
export async function noteOwnResult(path: string, partial: string): Promise<void> {
  if (!isGeoJson(path))
    appendFileSync(join(dirname(path), LEDGER), `${await fingerprintAt(partial)}\n`);
}
