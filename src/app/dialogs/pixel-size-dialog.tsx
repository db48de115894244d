import { type ReactNode, useState } from 'react';
import { believableMpp, MPP_RANGE } from '../../slide/slide';
import { setPixelSize } from '../state/editing';
import { selectMpp, useApp } from '../state/store';
import { Modal } from '../widgets/modal';

const USUAL = [
  { mpp: 0.25, scan: '40×' },
  { mpp: 0.5, scan: '20×' },
  { mpp: 1, scan: '10×' },
];

export function PixelSizeDialog({ onSet }: { onSet?(): void }): ReactNode {
  const slide = useApp((state) => state.slide?.info);
  const [text, setText] = useState(String(useApp(selectMpp) ?? ''));
  const mpp = believableMpp(Number(text.replace(',', '.')));
  const run = (): void => {
    if (mpp !== null) setPixelSize(mpp);
    onSet?.();
  };
  return (
    <Modal
      title="Pixel size"
      submit={{ label: onSet ? 'Continue' : 'Set', disabled: mpp === null, run }}
    >
      <p>
        {slide?.name}{' '}
        {slide?.mpp ? `gives its pixel size as ${slide.mpp} µm.` : 'does not give its pixel size.'}{' '}
        Models and measurements depend on it. The scanner's software or its operator can tell you.
      </p>
      <label className="field">
        <span>µm per pixel</span>
        <input
          type="text"
          inputMode="decimal"
          aria-invalid={text !== '' && mpp === null}
          value={text}
          onChange={({ target }) => setText(target.value)}
        />
      </label>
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
