import type { ReactNode } from 'react';
import type { FileRef } from '../../../slide/file-ref';
import { openSlides } from '../../document/importing/case';
import { importOverlay } from '../../document/importing/overlay';
import { showDialog } from '../../page/dialog';
import { whileBusy } from '../../page/notices';
import { LinkButton } from '../../widgets/buttons';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';

export function PictureDialog({ file }: { file: FileRef }): ReactNode {
  const doc = useDocument();
  const slideName = doc.slide.info.name;
  function openAsSlide(): void {
    showDialog(null);
    void whileBusy(`Opening ${file.name}`, async () => void (await openSlides([file])));
  }
  return (
    <Modal
      title={file.name}
      submit={{
        label: 'Lay it over the slide',
        run: () =>
          whileBusy(`Opening ${file.name}`, async () => void (await importOverlay(doc, file))),
      }}
    >
      <p>
        This picture has the shape of {slideName}, and may be a mask or a heatmap of it.{' '}
        <LinkButton onClick={openAsSlide}>Open it as a slide instead</LinkButton>
      </p>
    </Modal>
  );
}
