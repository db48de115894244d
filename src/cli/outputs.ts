/** Writing files: never over an input, and whole or not at all. */

import {
  createWriteStream,
  existsSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { FileError, messageOf } from '../slide/file-error';
import type { Bytes } from '../slide/file-ref';

export type Output = Blob | ReadableStream<Bytes>;

const partials = new Set<string>();

/** The same through any link or spelling, also before the file exists. */
function identify(path: string): string {
  if (!existsSync(path))
    return dirname(path) === path ? path : `${identify(dirname(path))}/${basename(path)}`;
  const { dev, ino } = statSync(path, { bigint: true });
  // Some network drives number no file.
  return ino > 0 ? `${dev}:${ino}` : realpathSync.native(path);
}

const cannotWrite = (path: string, error: unknown): FileError =>
  new FileError(
    path,
    `it cannot be written (${(error as NodeJS.ErrnoException).code ?? messageOf(error)}).`,
  );

/** By trying: permissions do not tell of a read-only disk, or of a quota. */
function checkFolder(folder: string, shownAs = folder): void {
  if (!existsSync(folder) && dirname(folder) !== folder)
    return void checkFolder(dirname(folder), shownAs);
  const probe = join(folder, `.coverslip-${process.pid}.partial`);
  try {
    writeFileSync(probe, ' ');
    rmSync(probe);
  } catch (error) {
    throw cannotWrite(shownAs, error);
  }
}

/** Before any work is done. */
export function checkOutputs(wanted: (string | undefined)[], inputs: string[]): void {
  const outputs = wanted.filter((path) => path !== undefined);
  const read = new Set(inputs.map(identify));
  const written = new Set<string>();
  for (const path of outputs) {
    // Folders that are yet to be made may be passed through, as in `new/../a.tif`.
    const identities = [identify(path), identify(resolve(path))];
    if (identities.some((each) => read.has(each)))
      throw new FileError(
        path,
        'it is an input of this command, and would be overwritten. Choose another output.',
      );
    if (written.has(identities[1])) throw new FileError(path, 'two outputs would be written here.');
    if (existsSync(path) && statSync(path).isDirectory())
      throw new FileError(path, 'it cannot be written, since it is a folder.');
    written.add(identities[1]);
  }
  for (const folder of new Set(outputs.map(dirname))) checkFolder(folder);
}

export async function saveOutput(
  path: string,
  output: Output,
  whenWhole?: (path: string, partial: string) => Promise<void>,
): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  try {
    await mkdir(dirname(path), { recursive: true });
    partials.add(partial);
    await pipeline(
      output instanceof Blob ? output.stream() : output,
      createWriteStream(partial, { highWaterMark: 2 ** 22 }),
    );
    await whenWhole?.(path, partial);
    await rename(partial, path);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    throw cannotWrite(path, error);
  } finally {
    partials.delete(partial);
  }
}

export function removePartialOutputs(): void {
  for (const partial of partials) rmSync(partial, { force: true });
}
