import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { FeatureSummary } from '../../jobs/inspect';
import { parseNumber } from '../../slide/numbers';
import { formatCount } from '../format';
import { reportError } from '../state/notices';
import { showFeatures } from '../state/session';
import { useApp } from '../state/store';
import { Checkbox } from '../widgets/checkbox';
import { IconButton } from '../widgets/icon-button';
import { TextInput } from '../widgets/text-input';

/** The dropped features that Heatmap uses in place of an encoder. */
export function FeatureSource({ features }: { features: FeatureSummary }): ReactNode {
  const { file, count, width, hasPositions } = features;
  const isOnSlide = useApp(({ slide }) => slide?.file !== file);
  const [size, setSize] = useState(String(features.footprintPx));
  const resize = (text: string): void => {
    setSize(text);
    if (parseNumber(text) >= 1)
      useApp.setState({ features: { ...features, footprintPx: parseNumber(text) } });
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
        </p>
        {isOnSlide && (
          <IconButton
            icon={X}
            label="Stop using these features"
            onClick={() => useApp.setState({ features: null })}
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
