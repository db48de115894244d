import type { Model } from '../nn/model';
import { readWhole } from '../slide/byte-source';
import { database } from './database';

export async function listModels(): Promise<Model[]> {
  return (await database()).getAll('models');
}

/** Stores the weights too, and returns a model that no longer depends on the user's files. */
export async function saveModel({ card, files }: Model): Promise<Model> {
  const copies = Object.entries(files).map(async ([name, file]) => [
    name,
    new File([await readWhole(file)], name),
  ]);
  const model = { card, files: Object.fromEntries(await Promise.all(copies)) };
  const db = await database();
  await db.put('models', model, card.name);
  return (await db.get('models', card.name)) ?? model;
}

export async function forgetModel(name: string): Promise<void> {
  await (await database()).delete('models', name);
}
