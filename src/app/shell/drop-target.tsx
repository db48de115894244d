import { type ReactNode, useEffect, useState } from 'react';
import { openFiles } from '../features/open-files';
import { droppedFiles } from '../page/browser-files';
import { reportError } from '../page/notices';

/** The whole window takes drops, at any time. */
export function DropTarget(): ReactNode {
  const [isOver, setIsOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const listen = (
      type: 'dragover' | 'dragleave' | 'drop',
      react: (data: DataTransfer, event: DragEvent) => void,
    ): void =>
      addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes('Files')) return;
          event.preventDefault();
          react(event.dataTransfer, event);
        },
        listening,
      );
    listen('dragover', () => setIsOver(true));
    listen('dragleave', (_, { relatedTarget }) => setIsOver(relatedTarget !== null));
    listen('drop', (data) => {
      setIsOver(false);
      droppedFiles(data).then(openFiles, reportError);
    });
    return () => listening.abort();
  }, []);
  return isOver && <div className="drop-veil">Drop to open. Files stay on this computer.</div>;
}
