import { beginSession, endSession } from '../../src/app/session/store';
import { DEFAULT_SETTINGS } from '../../src/storage/run';

/** A slide without pixels, for the actions' unit tests. */
export function openBareSlide(mpp: number | null = 0.5) {
  endSession();
  const info = { name: 'a.svs', width: 4000, height: 3000, mpp, levels: [], channels: [] };
  beginSession(
    { info, file: new File([], info.name), fingerprint: 'a' },
    {
      formatVersion: 1,
      fingerprint: 'a',
      name: info.name,
      openedAt: 0,
      settings: DEFAULT_SETTINGS,
    },
  );
}
