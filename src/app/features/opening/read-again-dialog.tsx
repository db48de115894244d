import { type ReactNode, useState } from 'react';
import { importOverlay } from '../../document/importing/overlay';
import type { DialogOf } from '../../page/dialog';
import { reportError } from '../../page/notices';
import { NumberInput } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';

/** Asks for what had to be guessed of a file, and reads it again in place of its layers. */
export function ReadAgainDialog({ file, layerIds, reason }: DialogOf<'read-again'>): ReactNode {
  const doc = useDocument();
  const isScene = reason === 'scene-guessed';
  const [value, setValue] = useState(isScene ? 1 : 256);
  function run(): void {
    importOverlay(doc, file, {
      [isScene ? 'scene' : 'patchSizePx']: value,
      inPlaceOf: layerIds,
    }).catch(reportError);
  }
  return (
    <Modal
      title={`${isScene ? 'Scene' : 'Patches'} of ${file.name}`}
      submit={{ label: 'Set', run }}
    >
      <NumberInput
        label={isScene ? 'Scene, as QuPath lists them' : 'Side at level 0, px'}
        value={value}
        min={1}
        max={isScene ? (doc.slide.info.scenes?.length ?? 1) : 1e6}
        onChange={setValue}
      />
    </Modal>
  );
}
