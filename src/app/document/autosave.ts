import { messageOf } from '../../slide/file-error';
import { once } from '../../slide/once';
import type { SlideStore } from '../../storage/slide-store';
import { showDialog } from '../page/dialog';
import { dismiss, type Notice, notify } from '../page/notices';
import type { SlideDocument } from './slide-document';

/** Otherwise the work may be cleared unasked: when space is short, or by Safari after seven days away. */
const askToKeepStorage = once(async () => navigator.storage?.persist?.().catch(() => false));

function warnOfFailure(error: unknown): Notice {
  const isFull = error instanceof Error && error.name === 'QuotaExceededError';
  const cause = isFull ? "the browser's storage is full" : messageOf(error);
  return notify(
    'warning',
    `Your latest work is not saved: ${cause}. Export it, or clear older work under Stored work.`,
    {
      label: 'Export now',
      run: () => showDialog({ name: 'export' }),
    },
  );
}

/** Saves as soon as anything changes. Changes that come during a save go into the next one. */
export function keepSaved(doc: SlideDocument, store: SlideStore): void {
  let isDirty = false;
  let failure: Notice | undefined;
  let isRunning = false;

  async function saveAll(): Promise<void> {
    while (isDirty) {
      isDirty = false;

      const layers = doc.layers.filter(({ isTransient }) => !isTransient);
      if (layers.length > 0)
        void askToKeepStorage().then((isKept) => doc.update({ mayBeCleared: !isKept }));
      try {
        for (const name of await store.save(doc.record, layers)) {
          notify(
            'warning',
            `${name} was also changed in another tab. Both versions are kept: this one as "${name} (copy)".`,
          );
        }
        if (failure) dismiss(failure);
        failure = undefined;
      } catch (error) {
        failure ??= warnOfFailure(error);
      }
    }
    isRunning = false;
    doc.update({ saving: failure ? 'failed' : 'saved' });
  }

  function schedule(): void {
    isDirty = true;
    if (isRunning) return;
    isRunning = true;
    doc.update({
      saving: failure ? 'failed' : 'pending',
      lastSave: Promise.resolve().then(saveAll),
    });
  }

  doc.watch(({ layers, record }) => {
    if (layers !== doc.layers || record !== doc.record) schedule();
  });
  schedule();
}

export const hasUnsavedWork = ({ saving, layers }: SlideDocument): boolean =>
  saving !== 'saved' && layers.length > 0;
