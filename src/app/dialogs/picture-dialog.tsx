import type { ReactNode } from 'react';
import { openSlideClient } from '../../jobs/slide-client';
import type { FileRef } from '../../slide/byte-source';
import { importOverlay } from '../state/import-overlay';
import { whileBusy } from '../state/notices';
import { showSlide } from '../state/session';
import { showDialog, useApp } from '../state/store';
import { Modal } from '../widgets/modal';

export function PictureDialog({ file }: { file: FileRef }): ReactNode {
  const slideName = useApp((state) => state.slide?.info.name);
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
