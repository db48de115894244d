/** A model as one file: a zip of its card, which comes first, and its weights. */

import { strToU8, type Zippable, zipSync } from 'fflate';
import { readJson } from '../objects/formats/text-stream';
import { readBytes } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import type { Bytes, FileRef } from '../slide/file-ref';
import { readZip } from '../slide/zip';
import { assembleModel, type Model } from './model';

export const MODEL_EXTENSION = '.coverslip-model';
const CARD = 'card.json';

export const cardFileOf = ({ card }: Model): File =>
  new File([`${JSON.stringify(card, null, 2)}\n`], CARD);

export async function writeModelFile(model: Model): Promise<Blob> {
  const entries: Zippable = { [CARD]: strToU8(await cardFileOf(model).text()) };
  for (const [name, file] of Object.entries(model.files))
    entries[name] = [await readBytes(file), { level: 0 }];
  return new Blob([zipSync(entries) as Bytes]);
}

export function readModelFile(file: FileRef): Promise<Model> {
  return blaming(file.name, async () => {
    const entries = readZip(await readBytes(file));
    const files = Object.entries(entries).map(([name, content]) => new File([content], name));
    return assembleModel(await readJson(new Blob([entries[CARD]])), files);
  });
}
