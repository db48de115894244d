/** Where we choose a file's name, we replace only what an earlier run wrote. */

import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readFeatureFile } from '../mil/features/feature-file';
import { peekText } from '../objects/formats/text-stream';
import { openSource, readWhole } from '../slide/byte-source';
import { FileError } from '../slide/file-error';
import { fingerprintOf } from '../storage/fingerprint';
import { fileAt } from './inputs';

/** Beside results whose format has no place to say what made them. A line is a fingerprint. */
const LEDGER = '.coverslip-results';

const isGeoJson = (path: string): boolean => /(?<!\.graph)\.(geo)?json(\.gz)?$/i.test(path);
const fingerprintAt = async (path: string): Promise<string> =>
  fingerprintOf(await openSource(fileAt(path)));

/** What the page exports has a header too, and may hold a person's drawings. Results from before `command` are known by a back end that the page lacks. */
async function hasHeaderOfRun(path: string): Promise<boolean> {
  const [line] = (await peekText(await readWhole(fileAt(path)))).split('\n', 1);
  const { command, runs } = JSON.parse(`${line}]}`).coverslip;
  return (
    command === 'run' ||
    (runs.length === 1 && (runs[0].backend === 'native' || runs[0].model === 'tissue'))
  );
}

async function isOwn(path: string, encoder: string): Promise<boolean> {
  if (isGeoJson(path)) return hasHeaderOfRun(path);
  const ledger = join(dirname(path), LEDGER);
  if (existsSync(ledger) && readFileSync(ledger, 'utf8').includes(await fingerprintAt(path)))
    return true;
  return path.endsWith('.h5') && (await readFeatureFile(fileAt(path), null)).encoder === encoder;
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

export async function noteOwnResult(path: string): Promise<void> {
  if (!isGeoJson(path))
    appendFileSync(join(dirname(path), LEDGER), `${await fingerprintAt(path)}\n`);
}
