import type { ReactNode } from 'react';
import { isBrightfield } from '../../slide/slide';
import type { SlideClient } from '../../workers/slide-client';
import { selectDisplay, updateDisplay, updateRecord, useSession } from '../session/store';
import { Checkbox } from '../widgets/checkbox';
import { Select } from '../widgets/select';
import { Slider } from '../widgets/slider';
import { ChannelControls } from './channel-controls';
import { NormaliseControls } from './normalise-controls';

const ADJUSTMENTS = [
  ['brightness', 'Brightness'],
  ['contrast', 'Contrast'],
  ['gamma', 'Gamma'],
] as const;

function BrightfieldControls({ slide }: { slide: SlideClient }): ReactNode {
  const display = useSession(selectDisplay);
  return (
    <>
      <Select
        label="Stain"
        value={display.stain}
        options={[
          [undefined, 'All'],
          ['haematoxylin', 'Haematoxylin'],
          ['eosin', 'Eosin'],
          ['dab', 'DAB'],
        ]}
        onChange={(stain) => updateDisplay({ stain })}
      />
      <NormaliseControls slide={slide} />
      {ADJUSTMENTS.map(([key, label]) => (
        <Slider
          key={key}
          label={label}
          min={0.3}
          max={2.5}
          step={0.05}
          value={display[key] ?? 1}
          text={(display[key] ?? 1).toFixed(2)}
          onChange={(value) => updateDisplay({ [key]: value })}
        />
      ))}
      {slide.info.hasProfile && (
        <Checkbox
          checked={!display.ignoresProfile}
          onChange={(isOn) => updateDisplay({ ignoresProfile: !isOn })}
        >
          Use the scanner's colour profile
        </Checkbox>
      )}
      <div className="row">
        <span className="muted small">This changes nothing that models see.</span>
        <button
          type="button"
          className="link push"
          onClick={() => updateRecord({ display: { frame: display.frame } })}
        >
          Reset
        </button>
      </div>
    </>
  );
}

/** How the slide itself is shown. */
export function DisplayCard({ slide }: { slide: SlideClient }): ReactNode {
  const hasStains = isBrightfield(slide.info);
  return (
    <details className="display" open={!hasStains}>
      <summary>{hasStains ? 'Colour and stain' : 'Channels'}</summary>
      <div className="stack">
        {hasStains ? <BrightfieldControls slide={slide} /> : <ChannelControls slide={slide} />}
      </div>
    </details>
  );
}
