import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { Deserializer, Serializer } from 'node:v8';
import type { FeatureFile } from '../../mil/bag';
import type { Encoded } from '../../mil/encode';
import type { BagKey } from '../../storage/cohort-store';
import { findScratchPath } from './scratch';

/** A batch meets each patch once. */
export const cachedFeatures = (
  _slide: string,
  _recipe: unknown,
  encode: () => Promise<Encoded>,
): Promise<Encoded> => encode();

const pathOf = (key: BagKey): string => findScratchPath(key.join('-'));

/** Unlike `v8.serialize`, these give each array back with a buffer of its own. */
function writeBag(bag: FeatureFile): Buffer {
  const writer = new Serializer();
  writer.writeHeader();
  writer.writeValue(bag);
  return writer.releaseBuffer();
}

function readBag(bytes: Buffer): FeatureFile {
  const reader = new Deserializer(bytes);
  reader.readHeader();
  return reader.readValue();
}

export const hasBag = async (key: BagKey): Promise<boolean> => existsSync(pathOf(key));

export const getBag = async (key: BagKey): Promise<FeatureFile | undefined> =>
  readBag(await readFile(pathOf(key)));

export const putBag = (key: BagKey, bag: FeatureFile): Promise<void> =>
  writeFile(pathOf(key), writeBag(bag));
