import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { parseNumber } from '../../slide/numbers';
import type { FeatureSummary } from '../../workers/inspect';
import { formatCount } from '../format';
import { reportError } from '../notices/store';
import { showFeatures } from '../session/session';
import { setFeatures, useSession } from '../session/store';
import { Checkbox } from '../widgets/checkbox';
import { IconButton } from '../widgets/icon-button';
import { TextInput } from '../widgets/text-input';

/** The dropped features that Heatmap uses in place of an encoder. */
export function FeatureSource({ features }: { features: FeatureSummary }): ReactNode {
  const { file, count, width, hasPositions } = features;
  const isOnSlide = useSession(({ slide }) => slide?.file !== file);
  const [size, setSize] = useState(String(features.footprintPx));
  const resize = (text: string): void => {
    setSize(text);
    if (parseNumber(text) >= 1) setFeatures({ ...features, footprintPx: parseNumber(text) });
  };
  return (
    <section className="features stack" aria-label="Features">
      <div className="row">
        <p className="small">
          Heatmap uses all {formatCount(count)} {features.isStack ? 'slices' : 'patches'} of{' '}
          <strong>{file.name}</strong>, with {formatCount(width)} features each.
          {!hasPositions &&
            !features.isStack &&
            ' They have no coordinates, and are laid out in rows.'}
          {features.isInUm && ' Their coordinates are in micrometres, so a pixel here is 1 µm.'}
        </p>
        {isOnSlide && (
          <IconButton
            icon={X}
            label="Stop using these features"
            onClick={() => setFeatures(null)}
          />
        )}
      </div>
      {!hasPositions && !isOnSlide && (
        <Checkbox
          checked={features.isStack}
          onChange={(isStack) => showFeatures({ ...features, isStack }).catch(reportError)}
        >
          The rows are slices, in order
        </Checkbox>
      )}
      {hasPositions && (
        <TextInput
          label="Patch size, px"
          value={size}
          isInvalid={!(parseNumber(size) >= 1)}
          onChange={resize}
        />
      )}
    </section>
  );
}
