import { type ReactNode, useMemo } from 'react';
import { ATTENTION_RAW, EVIDENCE } from '../../mil/attention';
import { query } from '../../objects/query';
import { columnNames } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { colorScaleOf } from '../../viewer/color-maps';
import { legendLabel } from '../format';
import type { Appearance } from './appearance';
import { Histogram } from './histogram';
import { colorBy } from './layer-controls';

/** A heatmap's colours, and how to read them. */
export function Legend({
  layer,
  appearance: { range },
}: {
  layer: Layer;
  appearance: Appearance;
}): ReactNode {
  const { table, style, run } = layer;
  const objects = useMemo(() => query(table), [table]);
  if (!range || style.colorBy === null) return null;
  const positive = (run && 'head' in run.card && run.card.classes?.at(-1)) || 'the last class';
  return (
    <>
      <Histogram
        objects={objects}
        measurement={style.colorBy}
        range={range}
        label={legendLabel(style.colorBy, run)}
        colorAt={colorScaleOf(style)}
      />
      {style.colorBy === ATTENTION_RAW && run?.isAttribution && (
        <p className="muted small">
          This model has no attention to show. Gradient times input stands in: above zero speaks for
          “{positive}”.
        </p>
      )}
      {style.colorBy === ATTENTION_RAW && !run?.isAttribution && (
        <p className="muted small">
          Attention is relative: a negative slide has hot spots too.{' '}
          {columnNames(table, 'measurements').includes(EVIDENCE) && (
            <button type="button" className="link" onClick={() => colorBy(layer, EVIDENCE)}>
              Show signed evidence
            </button>
          )}
        </p>
      )}
      {style.colorBy === EVIDENCE && (
        <p className="muted small">
          Above zero speaks for “{positive}”, below zero against it.{' '}
          <button type="button" className="link" onClick={() => colorBy(layer, ATTENTION_RAW)}>
            Show attention
          </button>
        </p>
      )}
    </>
  );
}
