import { X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { parseNumber } from '../../../slide/numbers';
import { blankSlide } from '../../../workers/blank-slide';
import type { FeatureSummary } from '../../../workers/inspect';
import { showSlide } from '../../document/shown';
import { formatCount } from '../../page/format';
import { reportError } from '../../page/notices';
import { IconButton } from '../../widgets/buttons';
import { Checkbox, TextInput } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';

/** Features that have no slide lie on a blank one. */
async function showFeatures(features: FeatureSummary): Promise<void> {
  (await showSlide(blankSlide(features)))?.update({ features });
}

/** The dropped features that Heatmap uses in place of an encoder. */
export function FeatureSource({ features }: { features: FeatureSummary }): ReactNode {
  const doc = useDocument();
  const { file, count, width, hasPositions } = features;
  const isOnSlide = doc.slide.file !== file;
  const [size, setSize] = useState(String(features.footprintPx));
  const resize = (text: string): void => {
    setSize(text);
    if (parseNumber(text) >= 1)
      doc.update({ features: { ...features, footprintPx: parseNumber(text) } });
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
            onClick={() => doc.update({ features: null })}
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
