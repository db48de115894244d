/** A graph whose weights lie in a file beside it. It is written once for a process, and each slide's workers map it. */

import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readLargeStateDict } from '../../nn/checkpoints/state-dict';
import { inputSideOf, type Model, sideFileOf } from '../../nn/model';
import type { PixelNetwork, Recipe } from '../../nn/model-card';
import { buildNetwork } from '../../nn/networks/build-network';
import { openSource, readBytes, readWhole } from '../../slide/byte-source';
import type { Bytes, FileRef } from '../../slide/file-ref';
import { sha256 } from '../../storage/fingerprint';
import { findScratchPath } from './scratch';

const GRAPH = 'graph.onnx';
const WEIGHTS = 'weights';
/** Smaller constants stay in the graph. Larger ones begin on a page, so that they can be mapped. */
const PAGE_BYTES = 4096;

async function identify(file: FileRef): Promise<string | Bytes> {
  if (!('url' in file)) return readBytes(file);
  return `${file.url} ${statSync(fileURLToPath(file.url)).mtimeMs}`;
}

async function build(file: FileRef, recipe: Recipe, side: number, folder: string): Promise<void> {
  const stored = await readLargeStateDict(await openSource(file));
  const apart = openSync(join(folder, WEIGHTS), 'w');
  let end = 0;
  try {
    const graph = buildNetwork(stored, recipe, side, (bytes) => {
      if (bytes.length < PAGE_BYTES) return undefined;
      const offset = end;
      writeSync(apart, bytes, 0, bytes.length, offset);
      end += Math.ceil(bytes.length / PAGE_BYTES) * PAGE_BYTES;
      return { location: WEIGHTS, offset };
    });
    writeFileSync(join(folder, GRAPH), graph);
  } finally {
    closeSync(apart);
  }
}

/** `built` is given if the file is a state dict. Returns the graph's path. */
export async function layOutOnDisk(
  { files }: Model,
  name: string,
  built?: PixelNetwork,
): Promise<string> {
  const side = files[sideFileOf(name)];
  const parts = await Promise.all([files[name], side ?? []].flat().map(identify));
  const folder = findScratchPath(await sha256([JSON.stringify([built]), ...parts]));
  if (existsSync(folder)) return join(folder, GRAPH);
  const partial = findScratchPath(crypto.randomUUID());
  mkdirSync(partial);
  try {
    if (built?.build) await build(files[name], built.build, inputSideOf(built), partial);
    else
      for (const [to, file] of [
        [GRAPH, files[name]],
        [basename(side.name), side],
      ] as const)
        await writeFile(join(partial, to), (await readWhole(file)).stream());
    renameSync(partial, folder);
  } catch (error) {
    rmSync(partial, { recursive: true, force: true });
    // Another worker may have got there first.
    if (!existsSync(folder)) throw error;
  }
  return join(folder, GRAPH);
}
