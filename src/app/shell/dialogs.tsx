import { type ComponentType, type ReactNode, Suspense } from 'react';
import { features } from '../features/registry';
import { type Dialog, useDialog } from '../page/dialog';
import { Facts } from '../widgets/facts';
import { Modal } from '../widgets/modal';
import { listShortcuts } from './shortcuts';

function ShortcutSheet(): ReactNode {
  return (
    <Modal title="Keyboard shortcuts">
      <Facts
        rows={listShortcuts().map(({ label, shown }) => [label, <kbd key={label}>{shown}</kbd>])}
      />
      <p className="muted">
        Shift-click adds to the selection. On a selected shape, drag a vertex to move it or an edge
        to add one, and Alt-click a vertex to remove it.
      </p>
    </Modal>
  );
}

export function Dialogs(): ReactNode {
  const dialog = useDialog((state) => state.dialog);
  if (!dialog) return null;
  if (dialog.name === 'shortcuts') return <ShortcutSheet />;
  const [Shown] = features.flatMap(
    ({ dialogs }) => (dialogs?.[dialog.name] as ComponentType<Dialog>) ?? [],
  );
  return (
    <Suspense>
      <Shown {...dialog} />
    </Suspense>
  );
}
