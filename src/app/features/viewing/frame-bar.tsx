import { Fragment, type ReactNode } from 'react';
import { ATTENTION_RAW, INSTANCE_LABEL } from '../../../mil/attention';
import { columnOf } from '../../../objects/columns';
import { rangeOf, shareOf } from '../../../objects/statistics';
import type { Rgb } from '../../../slide/raster';
import type { Layer } from '../../../storage/work';
import { toHex } from '../../../viewer/color-maps';
import { getAppearance } from '../../document/appearance';
import { useDocument } from '../../widgets/use-document';
import { updateDisplay } from './view';

const HEIGHT = 30;

/** A bar for each slice, and a mark under those that the data set calls positive. */
function SliceStrip({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const { table, style } = layer;
  const {
    drawn: { paint },
  } = getAppearance(doc, layer);
  const values = [...columnOf(table, style.colorBy ?? ATTENTION_RAW)];
  const labels = [...columnOf(table, INSTANCE_LABEL)];
  const limits = rangeOf(table, style.colorBy ?? ATTENTION_RAW, 0);
  const chooseColor = (value: number): string =>
    toHex([0, 8, 16].map((shift) => (paint.colorOfValue(value) >> shift) & 255) as unknown as Rgb);
  return (
    <>
      <span className="muted small">
        {labels.some((label) => label >= 0) ? 'Attention, labels' : 'Attention'}
      </span>
      <svg
        viewBox={`0 0 ${values.length} ${HEIGHT + 8}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${layer.name} along the slices`}
      >
        {[...values.keys()].map((z) => {
          const height = 2 + (HEIGHT - 2) * shareOf(values[z], limits);
          return (
            <g key={z}>
              <rect
                x={z}
                y={HEIGHT - height}
                width={0.92}
                height={height || 0}
                fill={chooseColor(values[z])}
              />
              {labels[z] > 0 && (
                <rect className="labelled" x={z} y={HEIGHT + 3} width={1} height={5} />
              )}
            </g>
          );
        })}
      </svg>
      <span />
    </>
  );
}

export function FrameBar(): ReactNode {
  const doc = useDocument();
  const { frame } = doc;
  const { frames } = doc.slide.info;
  if (!frame || !frames) return null;
  const stack = doc.layers.findLast(
    ({ run, style }) => run?.isStack && run.isComplete && style.visible,
  );
  const axes = (
    [
      ['z', 'Slice'],
      ['t', 'Time'],
    ] as const
  ).filter(([axis]) => frames[axis] > 1);
  return (
    <div className="frame-bar floating">
      {stack && <SliceStrip layer={stack} />}
      {axes.map(([axis, label]) => (
        <Fragment key={axis}>
          <span className="muted" aria-hidden>
            {label}
          </span>
          <input
            type="range"
            aria-label={label}
            min={0}
            max={frames[axis] - 1}
            value={frame[axis]}
            onChange={({ target }) =>
              updateDisplay(doc, { frame: { ...frame, [axis]: target.valueAsNumber } })
            }
          />
          <span>
            {frame[axis] + 1} of {frames[axis]}
          </span>
        </Fragment>
      ))}
    </div>
  );
}
