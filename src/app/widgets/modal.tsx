import { X } from 'lucide-react';
import type { ReactNode } from 'react';
import { showDialog } from '../page/dialog';
import { IconButton } from './buttons';

interface Props {
  title: string;
  /** The main button, which Enter presses too. The dialog closes before it runs. */
  submit?: { label: string; disabled?: boolean; run(): void };
  children: ReactNode;
}

function showOnce(dialog: HTMLDialogElement | null): void {
  dialog?.showModal();
  dialog?.querySelector<HTMLElement>('input[type=text], input[type=url], [type=submit]')?.focus();
}

export function Modal({ title, submit, children }: Props): ReactNode {
  const close = (): void => showDialog(null);
  return (
    <dialog ref={showOnce} onClose={close} aria-label={title}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          close();
          submit?.run();
        }}
      >
        <header>
          <h2>{title}</h2>
          <IconButton icon={X} label="Close" onClick={close} />
        </header>
        {children}
        {submit && (
          <footer>
            <button type="submit" className="primary" disabled={submit.disabled}>
              {submit.label}
            </button>
          </footer>
        )}
      </form>
    </dialog>
  );
}
