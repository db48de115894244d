import { sum } from 'd3-array';
import type { ReactNode } from 'react';
import { getQualityCard } from '../../analyses/quality/quality';
import type { QualityCard } from '../../nn/model-card';
import type { ObjectClass } from '../../objects/slide-object';
import { classNamed } from '../../objects/slide-object';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { formatArea, formatPercent } from '../format';
import { addMaskStep, makeLayerStep, selectMaskSteps } from '../mask/actions';
import { useSession } from '../session/store';
import { Swatch } from '../widgets/swatch';

/** The areas that a quality model has found, as shares of all that is not glass. */
export function qualityRows(run: Run): [name: string, text: string][] {
  const card = getQualityCard(run);
  if (!card) return [];
  const { areasUm2 = {} } = run;
  const total = sum(Object.values(areasUm2)) || 1;
  const describe = (area: number): string =>
    area > 0 ? `${formatArea(area)} (${formatPercent(area / total)})` : 'none';
  const artefacts = Object.entries(areasUm2).filter(([name]) => !card.usable.includes(name));
  return [
    ['Usable', describe(sum(card.usable, (name) => areasUm2[name]))],
    ...artefacts.map(([name, area]): [string, string] => [name, describe(area)]),
  ];
}

export function QualityReport({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const isInMask = useSession((state) =>
    selectMaskSteps(state).some((step) => step.kind === 'layer' && step.layerId === layer.id),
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
      <button type="button" disabled={isInMask} onClick={() => addMaskStep(makeLayerStep(layer))}>
        {isInMask ? 'Models keep to the usable tissue' : 'Keep models to the usable tissue'}
      </button>
    </section>
  );
}
