import { type ReactNode, useState } from 'react';
import type { FileRef } from '../../../slide/file-ref';
import { importOverlay } from '../../document/importing/overlay';
import { reportError } from '../../page/notices';
import { NumberInput } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';

/** Reads a file of corners again, in place of its layer. */
export function PatchSizeDialog({ file, layerId }: { file: FileRef; layerId: string }): ReactNode {
  const doc = useDocument();
  const [patchSizePx, setPatchSizePx] = useState(256);
  function run(): void {
    importOverlay(doc, file, { patchSizePx, inPlaceOf: layerId }).catch(reportError);
  }
  return (
    <Modal title={`Patches of ${file.name}`} submit={{ label: 'Set', run }}>
      <NumberInput
        label="Side at level 0, px"
        value={patchSizePx}
        min={1}
        max={1e6}
        onChange={setPatchSizePx}
      />
    </Modal>
  );
}
