import type { CaseRecord } from './case';
import { forgetBags } from './cohort-store';
import { database, keysUnder } from './database';
import { forgetFeatures } from './feature-cache';
import { FORMAT_VERSION, type SlideRecord } from './work';

export interface SavedSlide extends SlideRecord {
  layers: { name: string; objects: number }[];
}

/** The most recently opened first. */
export async function listSavedSlides(): Promise<SavedSlide[]> {
  const db = await database();
  const slides = (await db.getAll('slides')).sort((a, b) => b.openedAt - a.openedAt);
  return Promise.all(
    slides.map(async (slide) => ({
      ...slide,
      layers: await db.getAll('layers', keysUnder(slide.fingerprint)),
    })),
  );
}

export async function forgetSlide(fingerprint: string): Promise<void> {
  const parts = ['layers', 'chunks', 'features'] as const;
  const transaction = (await database()).transaction(['slides', ...parts], 'readwrite');
  await Promise.all([
    transaction.objectStore('slides').delete(fingerprint),
    ...parts.map((store) => transaction.objectStore(store).delete(keysUnder(fingerprint))),
    transaction.done,
    forgetBags(fingerprint),
    forgetFeatures(fingerprint),
  ]);
}

/** For a slide that is not open. */
export async function saveCaseOf(fingerprint: string, kept: CaseRecord | undefined): Promise<void> {
  const transaction = (await database()).transaction('slides', 'readwrite');
  const record = await transaction.store.get(fingerprint);
  if (record && record.formatVersion <= FORMAT_VERSION)
    await transaction.store.put({ ...record, case: kept }, fingerprint);
  await transaction.done;
}
