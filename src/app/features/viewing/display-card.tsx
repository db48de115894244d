import type { ReactNode } from 'react';
import { isBrightfield } from '../../../slide/slide';
import { LinkButton } from '../../widgets/buttons';
import { Checkbox, Select, Slider } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { ChannelControls } from './channel-controls';
import { NormaliseControls } from './normalise-controls';
import { updateDisplay } from './view';

const ADJUSTMENTS = [
  ['brightness', 'Brightness'],
  ['contrast', 'Contrast'],
  ['gamma', 'Gamma'],
] as const;

function BrightfieldControls(): ReactNode {
  const doc = useDocument();
  const { slide, display } = doc;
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
        onChange={(stain) => updateDisplay(doc, { stain })}
      />
      <NormaliseControls />
      {ADJUSTMENTS.map(([key, label]) => (
        <Slider
          key={key}
          label={label}
          min={0.3}
          max={2.5}
          step={0.05}
          value={display[key] ?? 1}
          text={(display[key] ?? 1).toFixed(2)}
          onChange={(value) => updateDisplay(doc, { [key]: value })}
        />
      ))}
      {slide.info.hasProfile && (
        <Checkbox
          checked={!display.ignoresProfile}
          onChange={(isOn) => updateDisplay(doc, { ignoresProfile: !isOn })}
        >
          Use the scanner's colour profile
        </Checkbox>
      )}
      <div className="row">
        <span className="muted small">This changes nothing that models see.</span>
        <LinkButton
          className="push"
          onClick={() => doc.updateRecord({ display: { frame: display.frame } })}
        >
          Reset
        </LinkButton>
      </div>
    </>
  );
}

/** How the slide itself is shown, if it is of that kind. */
export function DisplayCard({ hasStains }: { hasStains: boolean }): ReactNode {
  const { slide } = useDocument();
  if (!slide.inspector || isBrightfield(slide.info) !== hasStains) return null;
  return (
    <details className="display" open={!hasStains}>
      <summary>{hasStains ? 'Colour and stain' : 'Channels'}</summary>
      <div className="stack">{hasStains ? <BrightfieldControls /> : <ChannelControls />}</div>
    </details>
  );
}
