import { type ReactNode, useCallback, useState } from 'react';
import type { SlideClient } from '../../../workers/slide-client';
import { formatCount, formatLength, formatNumber } from '../../page/format';
import { Facts } from '../../widgets/facts';
import { RasterImage } from '../../widgets/images';
import { Modal } from '../../widgets/modal';
import { useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import { BandBars, useBandHistogram } from './band-histogram';

const MOST_HISTOGRAMS = 8;

function AssociatedImage({ slide, name }: { slide: SlideClient; name: string }): ReactNode {
  const raster = useLoaded(useCallback(() => slide.inspector?.readAssociated(name), [slide, name]));
  return <RasterImage raster={raster} label={`The ${name} image`} />;
}

function ChannelHistogram({ slide, band }: { slide: SlideClient; band: number }): ReactNode {
  const histogram = useBandHistogram(slide, band);
  return histogram && <BandBars histogram={histogram} name={slide.info.channels[band]} />;
}

export default function DetailsDialog(): ReactNode {
  const { slide, mpp } = useDocument();
  const {
    name,
    format,
    width,
    height,
    magnification,
    levels,
    channels,
    associated,
    frames,
    bounds,
    metadata = {},
  } = slide.info;

  const [shown, setShown] = useState<string>();
  const fields = Object.entries(metadata).filter(([, value]) => value);
  return (
    <Modal title={name}>
      <div className="prose">
        <Facts
          rows={[
            ['Format', format],
            [
              'Size',
              `${formatCount(width)} × ${formatCount(height)} px${mpp ? `, ${formatLength(width * mpp)} × ${formatLength(height * mpp)}` : ''}`,
            ],
            ['Pixel size', mpp ? `${Number(mpp.toPrecision(4))} µm` : 'Not given'],
            ['Objective', magnification && `${magnification}×`],
            ['Levels', levels.map(({ scaleX }) => `1:${formatNumber(scaleX)}`).join(', ')],
            ['Channels', channels.join(', ')],
            ['Frames', frames && `${frames.z} in depth, ${frames.t} in time`],
            [
              'Scanned area',
              bounds &&
                `from ${formatCount(bounds.x)}, ${formatCount(bounds.y)} px, where QuPath's coordinates begin`,
            ],
          ]}
        />
      </div>
      <div className="histograms">
        {[...channels.keys()].slice(0, MOST_HISTOGRAMS).map((band) => (
          <ChannelHistogram key={band} slide={slide} band={band} />
        ))}
      </div>
      {associated.length > 0 && (
        <div className="stack associated">
          <div className="chips">
            {associated.map((picture) => (
              <button
                key={picture}
                type="button"
                aria-pressed={shown === picture}
                onClick={() => setShown(shown === picture ? undefined : picture)}
              >
                Show the {picture}
              </button>
            ))}
          </div>
          {shown ? (
            <AssociatedImage key={shown} slide={slide} name={shown} />
          ) : (
            <p className="muted small">
              A label or macro image may show a patient's name. Neither is ever stored or exported.
            </p>
          )}
        </div>
      )}
      {fields.length > 0 && (
        <details className="prose">
          <summary>What the file says</summary>
          <Facts rows={fields} />
        </details>
      )}
    </Modal>
  );
}
