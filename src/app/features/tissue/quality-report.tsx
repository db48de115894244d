import type { ReactNode } from 'react';
import { measureQuality } from '../../../analyses/quality/quality';
import type { QualityCard } from '../../../nn/model-card';
import { classNamed, type ObjectClass } from '../../../objects/slide-object';
import type { Run } from '../../../storage/run';
import type { Layer } from '../../../storage/work';
import { addMaskStep, getMaskSteps, makeLayerStep } from '../../document/mask';
import { formatArea, formatPercent } from '../../page/format';
import { Facts } from '../../widgets/facts';
import { Swatch } from '../../widgets/swatch';
import { useDocument } from '../../widgets/use-document';

/** The areas that a quality model has found, as shares of all that is not glass. */
function qualityRows(run: Run): [name: string, text: string][] {
  const { usableUm2, totalUm2, artefacts } = measureQuality(run);
  const describe = (area: number): string =>
    area > 0 ? `${formatArea(area)} (${formatPercent(area / totalUm2)})` : 'none';
  return [['Usable', usableUm2] as const, ...artefacts].map(([name, area]) => [
    name,
    describe(area),
  ]);
}

export const QualityChapter = ({ layer, run }: { layer: Layer; run: Run }): ReactNode => (
  <section className="stack">
    <h3>{layer.name}</h3>
    <Facts rows={qualityRows(run)} />
  </section>
);

export function QualityReport({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const doc = useDocument();
  const isInMask = getMaskSteps(doc).some(
    (step) => step.kind === 'layer' && step.layerId === layer.id,
  );
  const { classes, usable } = run.card as QualityCard;
  function findSwatch(row: string): ObjectClass {
    const name = row === 'Usable' ? usable[0] : row;
    return {
      name,
      color: classes.find((own) => own.name === name)?.color ?? classNamed(name).color,
    };
  }
  return (
    <section className="prediction" aria-label="Quality report">
      {qualityRows(run).map(([name, text]) => (
        <p key={name} className="row">
          <Swatch of={findSwatch(name)} /> {name} <span className="push muted">{text}</span>
        </p>
      ))}
      <button
        type="button"
        disabled={isInMask}
        onClick={() => addMaskStep(doc, makeLayerStep(layer))}
      >
        {isInMask ? 'Models keep to the usable tissue' : 'Keep models to the usable tissue'}
      </button>
    </section>
  );
}
