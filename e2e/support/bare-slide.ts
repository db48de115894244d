import 'fake-indexeddb/auto';
import { openDocument } from '../../src/app/document/opening';

// Node 20 has none.
globalThis.navigator ??= {};

/** A slide without pixels, for the actions' unit tests. It has no stored work unless its fingerprint is given. */
export function makeBareSlide({ mpp = 0.5, fingerprint = crypto.randomUUID() } = {}) {
  const info = { name: 'a.svs', width: 4000, height: 3000, mpp, levels: [], channels: [] };
  return { info, file: new File([], info.name), fingerprint, close() {} };
}

export const openBareSlide = (options = {}) => openDocument(makeBareSlide(options));
