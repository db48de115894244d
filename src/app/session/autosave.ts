import { messageOf } from '../../slide/file-error';
import { once } from '../../slide/once';
import type { SlideStore } from '../../storage/slide-store';
import { showDialog } from '../dialogs/store';
import { getLayers, useLayers } from '../layers/store';
import { notify } from '../notices/store';
import { setMayBeCleared, setSaving, useSession } from './store';

export interface Autosave {
  /** Resolves once all changes so far have been saved, or have failed to be. */
  flush(): Promise<void>;
  stop(): void;
}

/** Otherwise the work may be cleared unasked: when space is short, or by Safari after seven days away. */
const askToKeepStorage = once(async () => navigator.storage?.persist?.().catch(() => false));

function warnOfFailure(error: unknown): void {
  const isFull = error instanceof Error && error.name === 'QuotaExceededError';
  const cause = isFull ? "the browser's storage is full" : messageOf(error);
  notify(
    'warning',
    `Your latest work is not saved: ${cause}. Export it, or clear older work under Stored work.`,
    {
      label: 'Export now',
      run: () => showDialog({ name: 'export' }),
    },
  );
}

/** Saves as soon as anything changes. Changes that come during a save go into the next one. */
export function startAutosave(store: SlideStore): Autosave {
  let isDirty = false;
  let hasFailed = false;
  let running: Promise<void> | null = null;

  async function saveAll(): Promise<void> {
    while (isDirty) {
      isDirty = false;
      const { record } = useSession.getState();
      const layers = getLayers().filter(({ isTransient }) => !isTransient);
      if (layers.length > 0) void askToKeepStorage().then((isKept) => setMayBeCleared(!isKept));
      try {
        for (const name of record ? await store.save(record, layers) : []) {
          notify(
            'warning',
            `${name} was also changed in another tab. Both versions are kept: this one as "${name} (copy)".`,
          );
        }
        hasFailed = false;
      } catch (error) {
        if (!hasFailed) warnOfFailure(error);
        hasFailed = true;
      }
    }
    running = null;
    setSaving(hasFailed ? 'failed' : 'saved');
  }

  function schedule(): void {
    isDirty = true;
    if (running) return;
    running = Promise.resolve().then(saveAll);
    if (!hasFailed) setSaving('pending');
  }

  const stops = [
    useLayers.subscribe((now, before) => now.layers !== before.layers && schedule()),
    useSession.subscribe((now, before) => now.record !== before.record && schedule()),
  ];
  schedule();
  return {
    flush: async () => running ?? undefined,
    stop() {
      for (const stop of stops) stop();
    },
  };
}

export function guardUnsavedWork(): void {
  addEventListener('beforeunload', (event) => {
    const { saving } = useSession.getState();
    const { layers } = useLayers.getState();
    if (saving !== 'saved' && layers.length > 0) event.preventDefault();
  });
}
