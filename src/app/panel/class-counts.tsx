import { type ReactNode, useMemo, useState } from 'react';
import { areaOf, clipRing, type Geometry, polygon } from '../../objects/geometry';
import { covers } from '../../objects/predicates';
import { narrow, query } from '../../objects/query';
import { countByClass } from '../../objects/statistics';
import { classesOf, countSelected } from '../../objects/table';
import { boxOfSize } from '../../slide/box';
import type { Layer, Run } from '../../storage/work';
import { viewCorners } from '../../viewer/camera';
import { colorScaleOf } from '../../viewer/color-maps';
import { formatArea, formatCount, formatPercent } from '../format';
import type { ScopeName } from '../state/analysis';
import type { Appearance } from '../state/appearance';
import { restyle } from '../state/layers';
import { select } from '../state/selection';
import { selectMpp, useApp, useView } from '../state/store';
import { Checkbox } from '../widgets/checkbox';
import { Select } from '../widgets/select';
import { Swatch } from '../widgets/swatch';
import { Histogram } from './histogram';
import { ScopeSelect, useScope } from './scope-select';

/** The part of the slide that a scope stands for; null for all of it. */
function useRegion(scope: ScopeName): Geometry | null {
  const camera = useView((state) => (scope === 'view' ? state.restingCamera : null));
  const selected = useApp((state) => (scope === 'selection' ? state.region : null));
  const slide = useApp((state) => state.slide?.info);
  return useMemo(() => {
    if (!camera || !slide) return selected;
    const onSlide = clipRing(viewCorners(camera), boxOfSize(slide));
    return polygon(onSlide.length > 0 ? onSlide : viewCorners(camera));
  }, [camera, slide, selected]);
}

/** The area to divide counts by. There is none if the model has not seen all of the region. */
function analysedArea(run: Run | undefined, region: Geometry | null): number | null {
  if (run && !run.isComplete) return null;
  const scope = run?.scope;
  if (scope && (!region || covers(region, scope))) return areaOf(scope);
  return region && (!scope || covers(scope, region)) ? areaOf(region) : null;
}

const RULES = [
  ['centre-inside', 'with their centre in it'],
  ['intersects', 'that touch it'],
  ['within', 'wholly inside it'],
  ['contains', 'that enclose it'],
] as const;
type Rule = (typeof RULES)[number][0];

/** Counts, shares and densities by class, and a histogram, for the slide, the view or the selection. */
export function ClassCounts({
  layer,
  appearance,
}: {
  layer: Layer;
  appearance: Appearance;
}): ReactNode {
  const { table, style, run } = layer;
  const { counted, filter, range } = appearance;
  const mpp = useApp(selectMpp);
  const [scope, setScope] = useScope();
  const region = useRegion(scope);
  const [chosenRule, setRule] = useState<Rule>('centre-inside');
  const predicate = scope === 'selection' ? chosenRule : 'centre-inside';
  const inScope = useMemo(
    () =>
      query(table, {
        place: region ? { predicate, region } : undefined,
        filter: run?.isStack ? appearance.typedFilter : counted,
      }),
    [table, region, predicate, counted, appearance.typedFilter, run?.isStack],
  );
  const shown = useMemo(() => (filter ? narrow(inScope, filter) : inScope), [inScope, filter]);
  const counts = useMemo(() => countByClass(inScope), [inScope]);
  const total = countSelected(inScope);
  const areaPx = useMemo(() => analysedArea(run, region), [run, region]);
  const areaUm2 = areaPx && mpp && areaPx * mpp ** 2;
  const classes = [
    ...classesOf(table),
    ...(counts.some((entry) => !entry.class) ? [undefined] : []),
  ];
  const showClass = (name: string, isShown: boolean): void =>
    restyle(layer, {
      hiddenClasses: isShown
        ? style.hiddenClasses.filter((other) => other !== name)
        : [...style.hiddenClasses, name],
    });
  const cells = (count: number): ReactNode => (
    <>
      <td>{formatCount(count)}</td>
      <td>{total > 0 ? formatPercent(count / total) : '–'}</td>
      {areaUm2 ? <td>{formatCount((count / areaUm2) * 1e6)}</td> : null}
    </>
  );

  return (
    <>
      <div className="row">
        <ScopeSelect label={`Count ${layer.name} in`} value={scope} onChange={setScope} />
        {areaUm2 ? <span className="muted">{formatArea(areaUm2)}</span> : null}
        <button
          type="button"
          className="link push"
          disabled={shown.size === 0}
          onClick={() => select(layer.id, shown)}
        >
          Select these
        </button>
      </div>
      {scope === 'selection' && (
        <Select<Rule>
          label="Count those"
          value={chosenRule}
          options={[...RULES]}
          onChange={setRule}
        />
      )}
      <table className="counts">
        <thead>
          <tr>
            <th>Class</th>
            <th>Count</th>
            <th>Share</th>
            {areaUm2 ? <th>per mm²</th> : null}
          </tr>
        </thead>
        <tbody>
          {classes.map((entry) => (
            <tr key={entry?.name ?? ''}>
              <th scope="row">
                <Checkbox
                  checked={!style.hiddenClasses.includes(entry?.name ?? '')}
                  onChange={(isShown) => showClass(entry?.name ?? '', isShown)}
                >
                  <Swatch of={entry} />
                  <span className="clipped">{entry?.name ?? 'No class'}</span>
                </Checkbox>
              </th>
              {cells(counts.find((each) => each.class?.name === entry?.name)?.count ?? 0)}
            </tr>
          ))}
        </tbody>
        {classes.length > 1 && (
          <tfoot>
            <tr>
              <th scope="row">All</th>
              {cells(total)}
            </tr>
          </tfoot>
        )}
      </table>
      {range && style.colorBy !== null && (
        <Histogram
          objects={shown}
          measurement={style.colorBy}
          range={range}
          colorAt={colorScaleOf(style)}
        />
      )}
    </>
  );
}
