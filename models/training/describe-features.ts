/**
 * Writes a card's `familiarity` from a folder of its training features, and prints the novelty of any other folders.
 *
 *     npx tsx models/training/describe-features.ts OUT.safetensors TRAINING_FOLDER [OTHER_FOLDER…]
 */

import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitFamiliarity, noveltyOf } from '../../src/mil/familiarity';
import { readFeatureFile } from '../../src/mil/features/feature-file';
import { evenSample } from '../../src/mil/features/sample';
import { writeSafetensors } from '../../src/nn/checkpoints/safetensors';
import type { Tensor } from '../../src/nn/network';
import { rowsOf } from '../../src/nn/network';
import { bytesOf } from '../../src/slide/http';

const ROWS_OF_EACH = 200;

async function featuresIn(folder: string): Promise<Tensor[]> {
  const found: Tensor[] = [];
  for (const name of readdirSync(folder).sort())
    found.push(
      (await readFeatureFile(new File([readFileSync(join(folder, name))], name))).features,
    );
  return found;
}

const [out, training, ...others] = process.argv.slice(2);
const known = fitFamiliarity(
  (await featuresIn(training)).map((features) => evenSample(rowsOf(features), ROWS_OF_EACH)),
);
writeFileSync(out, await bytesOf(writeSafetensors(known)));
for (const folder of others) {
  const novelties = (await featuresIn(folder))
    .map((features) => noveltyOf(known, features))
    .sort((a, b) => a - b);
  process.stdout.write(`${folder}: ${novelties.map((novelty) => novelty.toFixed(2)).join(' ')}\n`);
}
