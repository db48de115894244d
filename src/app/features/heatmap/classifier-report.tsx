import { type ReactNode, useMemo } from 'react';
import { measureClasses } from '../../../analyses/classifier/class-areas';
import { probabilityColumn } from '../../../mil/attention';
import { describeCondition } from '../../../nn/model';
import type { Run } from '../../../storage/run';
import type { Layer } from '../../../storage/work';
import { restyle } from '../../document/layers';
import type { SlideDocument } from '../../document/slide-document';
import { formatArea, formatPercent } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { Swatch } from '../../widgets/swatch';
import { useDocument } from '../../widgets/use-document';

/** How much of the tissue each class takes. A class's name shows its own map. */
export function ClassAreas({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const doc = useDocument();
  const areas = useMemo(() => measureClasses(layer.table, run.mpp), [layer.table, run.mpp]);
  const show = (colorBy: string | null): void => restyle(doc, layer, { colorBy });
  if (areas.length === 0) return null;
  return (
    <>
      <table className="counts">
        <tbody>
          {areas.map((area) => (
            <tr key={area.name}>
              <th scope="row">
                <div className="row">
                  <Swatch of={area} />
                  <LinkButton
                    className="clipped"
                    title={`Show the map of ${area.name}`}
                    onClick={() => show(probabilityColumn(area.name))}
                  >
                    {area.name}
                  </LinkButton>
                </div>
              </th>
              <td>{area.areaUm2 && formatArea(area.areaUm2)}</td>
              <td>{formatPercent(area.share)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {layer.style.colorBy !== null && (
        <p className="small">
          <LinkButton onClick={() => show(null)}>Show the winning class</LinkButton>
        </p>
      )}
    </>
  );
}

/** What the areas must be read with, on the panel and in a figure. */
function qualifyAreas({ isComplete, card }: Run): { partial?: string; condition?: string } {
  const condition = describeCondition(card);
  return {
    partial: isComplete ? undefined : 'Partial: these are of the part that is done.',
    condition: condition && `If this is ${condition}:`,
  };
}

export function ClassifierReport({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const { partial, condition } = qualifyAreas(run);
  return (
    <section className="prediction" aria-label="Classes">
      {partial && <p className="caution">{partial}</p>}
      {condition && <p>{condition}</p>}
      <ClassAreas layer={layer} run={run} />
      <p className="small">
        <span className="badge">Research use only</span> {run.card.limits}
      </p>
    </section>
  );
}

export function captionClasses(_: SlideDocument, { table, run }: Layer): string[] {
  const areas = measureClasses(table, run?.mpp ?? null).map(({ name, areaUm2, share }) =>
    [name, areaUm2 && formatArea(areaUm2), formatPercent(share)].filter(Boolean).join(' · '),
  );
  const { partial, condition } = run && areas.length > 0 ? qualifyAreas(run) : {};
  return [partial ?? [], condition ?? [], areas].flat();
}
