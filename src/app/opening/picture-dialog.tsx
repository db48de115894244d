import type { ReactNode } from 'react';
import type { FileRef } from '../../slide/file-ref';
import { openSlideClient } from '../../workers/slide-client';
import { showDialog } from '../dialogs/store';
import { whileBusy } from '../notices/store';
import { showSlide } from '../session/session';
import { useSession } from '../session/store';
import { Modal } from '../widgets/modal';
import { importOverlay } from './import-overlay';

export function PictureDialog({ file }: { file: FileRef }): ReactNode {
  const slideName = useSession((state) => state.slide?.info.name);
  function openAsSlide(): void {
    showDialog(null);
    void whileBusy(
      `Opening ${file.name}`,
      async () => void (await showSlide(await openSlideClient(file))),
    );
  }
  return (
    <Modal
      title={file.name}
      submit={{
        label: 'Lay it over the slide',
        run: () => whileBusy(`Opening ${file.name}`, () => importOverlay(file)),
      }}
    >
      <p>
        This picture has the shape of {slideName}, and may be a mask or a heatmap of it.{' '}
        <button type="button" className="link" onClick={openAsSlide}>
          Open it as a slide instead
        </button>
      </p>
    </Modal>
  );
}
