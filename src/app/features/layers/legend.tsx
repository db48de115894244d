import { type ReactNode, useMemo } from 'react';
import type { HeatmapLayer } from '../../../analyses/heatmap/findings';
import { ATTENTION_RAW, EVIDENCE, PROBABILITY } from '../../../mil/attention';
import { findingOfCard } from '../../../nn/model';
import { query } from '../../../objects/query';
import { columnNames } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { veilScaleOf } from '../../../viewer/color-maps';
import { getAppearance } from '../../document/appearance';
import { colorBy } from '../../document/layers';
import { legendLabel } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import { Histogram, Ramp } from './histogram';

/** The same on every slide. */
function CalibratedLegend({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const name = (layer.run && findingOfCard(layer.run.card)?.name) ?? 'Probability';
  return (
    <figure className="histogram" aria-label={`Legend of ${PROBABILITY}`}>
      <div className="row small">
        <span className="muted">{name}</span>
        <LinkButton className="push" onClick={() => colorBy(doc, layer, ATTENTION_RAW)}>
          Show raw attention
        </LinkButton>
      </div>
      <Ramp colorAt={veilScaleOf(layer.style)} />
      <figcaption>
        <span>Unlikely, 0%</span>
        <span>Possible, 50%</span>
        <span>Likely, 100%</span>
      </figcaption>
    </figure>
  );
}

/** A heatmap's colours, and how to read them. */
export function Legend({ layer }: { layer: HeatmapLayer }): ReactNode {
  const doc = useDocument();
  const { table, style, run } = layer;
  const { range } = getAppearance(doc, layer);
  const objects = useMemo(() => query(table), [table]);
  if (!range || style.colorBy === null) return null;
  const measured = columnNames(table, 'measurements');
  const isCalibrated = measured.includes(PROBABILITY) && measured.includes(ATTENTION_RAW);
  if (isCalibrated && style.colorBy === PROBABILITY) return <CalibratedLegend layer={layer} />;
  const lastClass = (run && 'head' in run.card && run.card.classes?.at(-1)) || 'the last class';
  const direction = run?.estimate
    ? `a higher ${run.estimate.task === 'survival' ? 'risk' : 'value'}`
    : `“${lastClass}”`;
  return (
    <>
      <Histogram
        objects={objects}
        measurement={style.colorBy}
        range={range}
        label={legendLabel(style.colorBy, run)}
        colorAt={veilScaleOf(style)}
      />
      {style.colorBy === ATTENTION_RAW && run?.isAttribution && (
        <p className="muted small">
          This model has no attention to show. Gradient times input stands in: above zero speaks for{' '}
          {direction}.
        </p>
      )}
      {style.colorBy === ATTENTION_RAW && !run?.isAttribution && (
        <p className="muted small">
          Attention is relative: a negative slide has hot spots too.{' '}
          {isCalibrated && (
            <LinkButton onClick={() => colorBy(doc, layer, PROBABILITY)}>
              Show probability
            </LinkButton>
          )}
          {measured.includes(EVIDENCE) && (
            <LinkButton onClick={() => colorBy(doc, layer, EVIDENCE)}>
              Show signed evidence
            </LinkButton>
          )}
        </p>
      )}
      {style.colorBy === EVIDENCE && (
        <p className="muted small">
          Above zero speaks for {direction}, below zero against it.{' '}
          <LinkButton onClick={() => colorBy(doc, layer, ATTENTION_RAW)}>Show attention</LinkButton>
        </p>
      )}
    </>
  );
}
