import { type ReactNode, useState } from 'react';
import { parseNumber } from '../../../slide/numbers';
import { believableMpp, MPP_RANGE } from '../../../slide/slide';
import { setPixelSize } from '../../document/pixel-size';
import { TextInput } from '../../widgets/fields';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';

const USUAL = [
  { mpp: 0.25, scan: '40×' },
  { mpp: 0.5, scan: '20×' },
  { mpp: 1, scan: '10×' },
];

export function PixelSizeDialog({ onSet }: { onSet?(): void }): ReactNode {
  const doc = useDocument();
  const slide = doc.slide.info;
  const [text, setText] = useState(String(doc.mpp ?? ''));
  const mpp = believableMpp(parseNumber(text));
  const run = (): void => {
    if (mpp !== null) setPixelSize(doc, mpp);
    onSet?.();
  };
  return (
    <Modal
      title="Pixel size"
      submit={{ label: onSet ? 'Continue' : 'Set', disabled: mpp === null, run }}
    >
      <p>
        {slide.name}{' '}
        {slide.mpp ? `gives its pixel size as ${slide.mpp} µm.` : 'does not give its pixel size.'}{' '}
        Models and measurements depend on it. The scanner's software or its operator can tell you.
      </p>
      <TextInput
        label="µm per pixel"
        value={text}
        isInvalid={text !== '' && mpp === null}
        onChange={setText}
      />
      <div className="chips">
        {USUAL.map((usual) => (
          <button
            key={usual.scan}
            type="button"
            aria-pressed={mpp === usual.mpp}
            onClick={() => setText(String(usual.mpp))}
          >
            {usual.scan} scan: about {usual.mpp}
          </button>
        ))}
      </div>
      {text !== '' && mpp === null && (
        <p className="problem">
          Enter a number from {MPP_RANGE.min} to {MPP_RANGE.max}.
        </p>
      )}
    </Modal>
  );
}
