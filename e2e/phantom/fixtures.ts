/** What the fixtures contain, for the tests that read them. */
import { resolve } from 'node:path';

export const fixture = (name: string): string =>
  resolve(import.meta.dirname, '../../.cache/fixtures', name);

/** The part of the phantom that the small fixtures show: stroma, lymphocytes and tumour. */
export const FIELD = { left: 1100, top: 420, width: 700, height: 500 };

/** A grey slide with one black square near its far corner, stored past 4 GB. */
export const VAST = { sidePx: 150_000, mark: { x: 149_632, y: 149_632, width: 128, height: 128 } };
