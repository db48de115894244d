import { sum } from 'd3-array';
import { type ReactNode, useEffect, useMemo, useState } from 'react';
import type { NucleiLayer } from '../../../analyses/nuclei/findings';
import { isCounted, readCall } from '../../../nuclei/calls';
import { clipRing, type Geometry, polygon } from '../../../objects/geometry';
import { covers } from '../../../objects/predicates';
import { narrow, query } from '../../../objects/query';
import type { ObjectClass } from '../../../objects/slide-object';
import { countByClass } from '../../../objects/statistics';
import { classesOf, countSelected } from '../../../objects/table';
import { boxOfSize } from '../../../slide/box';
import type { SlideInfo } from '../../../slide/slide';
import type { Layer } from '../../../storage/work';
import { unpackMask } from '../../../tissue/packed-mask';
import { measureTissue } from '../../../tissue/tissue-area';
import { fullMask } from '../../../tissue/tissue-mask';
import { viewCorners } from '../../../viewer/camera';
import { colorScaleOf } from '../../../viewer/color-maps';
import { getAppearance } from '../../document/appearance';
import { restyle } from '../../document/layers';
import { recoverTissue } from '../../document/runs';
import { getScope, select } from '../../document/selection';
import type { ScopeName } from '../../document/slide-document';
import { formatArea, formatCount, formatPercent } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { Checkbox, Select } from '../../widgets/fields';
import { ScopeSelect } from '../../widgets/scope-select';
import { Swatch } from '../../widgets/swatch';
import { useDocument, useView } from '../../widgets/use-document';
import { Histogram } from './histogram';

/** The part of the slide that a scope stands for; null for all of it. */
function useRegion(scope: ScopeName): Geometry | null {
  const doc = useDocument();
  const camera = useView((state) => (scope === 'view' ? state.restingCamera : null));
  const selected = scope === 'selection' ? doc.region : null;
  const slide = doc.slide.info;
  return useMemo(() => {
    if (!camera) return selected;
    const onSlide = clipRing(viewCorners(camera), boxOfSize(slide));
    return polygon(onSlide.length > 0 ? onSlide : viewCorners(camera));
  }, [camera, slide, selected]);
}

/** The area to divide counts by: the tissue that was analysed. There is none if the model has not seen all of the region. */
function measureAnalysedArea(
  slide: SlideInfo,
  { run, tissue }: Pick<Layer, 'run' | 'tissue'>,
  region: Geometry | null,
): number | null {
  if (!run) return region && measureTissue(fullMask(slide), slide, [region]);
  if (!run.isComplete || !tissue) return null;
  const { scope } = run;
  if (scope && region && !covers(region, scope) && !covers(scope, region)) return null;
  return measureTissue(
    unpackMask(tissue),
    slide,
    [scope, region].filter((shape) => shape !== null),
  );
}

const RULES = [
  ['centre-inside', 'with their centre in it'],
  ['intersects', 'that touch it'],
  ['within', 'wholly inside it'],
  ['contains', 'that enclose it'],
] as const;
type Rule = (typeof RULES)[number][0];

/** Counts, shares and densities by class, and a histogram, for the slide, the view or the selection. */
export function ClassCounts({ layer }: { layer: NucleiLayer }): ReactNode {
  const doc = useDocument();
  const { table, style, run, tissue } = layer;
  const { counted, typedFilter, filter, range } = getAppearance(doc, layer);
  const { mpp } = doc;
  const scope = getScope(doc, layer.id);
  const region = useRegion(scope);
  const [chosenRule, setRule] = useState<Rule>('centre-inside');
  const predicate = scope === 'selection' ? chosenRule : 'centre-inside';
  const inScope = useMemo(
    () =>
      query(table, {
        place: region ? { predicate, region } : undefined,
        filter: run?.isStack ? typedFilter : counted,
      }),
    [table, region, predicate, counted, typedFilter, run?.isStack],
  );
  const shown = useMemo(() => (filter ? narrow(inScope, filter) : inScope), [inScope, filter]);
  const counts = useMemo(() => countByClass(inScope), [inScope]);
  const total = countSelected(inScope);
  // The shares of an immunostain are of the cells that its index is of.
  const cutoff = run?.cutoff;
  const hasShare = (own: ObjectClass | undefined): boolean =>
    !cutoff || isCounted(readCall(own), cutoff);
  const whole = sum(counts, (each) => (hasShare(each.class) ? each.count : 0));
  const areaPx = useMemo(
    () => measureAnalysedArea(doc.slide.info, { run, tissue }, region),
    [doc, run, tissue, region],
  );
  // A failure leaves only the densities out.
  useEffect(() => void recoverTissue(doc, layer).catch(() => {}), [doc, layer]);
  const areaUm2 = areaPx && mpp && areaPx * mpp ** 2;
  const classes = [
    ...classesOf(table),
    ...(counts.some((entry) => !entry.class) ? [undefined] : []),
  ];
  const showClass = (name: string, isShown: boolean): void =>
    restyle(doc, layer, {
      hiddenClasses: isShown
        ? style.hiddenClasses.filter((other) => other !== name)
        : [...style.hiddenClasses, name],
    });
  const cells = (count: number, isShared: boolean): ReactNode => (
    <>
      <td>{formatCount(count)}</td>
      <td>{isShared && whole > 0 ? formatPercent(count / whole) : '–'}</td>
      {areaUm2 ? <td>{formatCount((count / areaUm2) * 1e6)}</td> : null}
    </>
  );

  return (
    <>
      <div className="row">
        <ScopeSelect label={`Count ${layer.name} in`} value={scope} id={layer.id} />
        {areaUm2 ? <span className="muted">{formatArea(areaUm2)}</span> : null}
        <LinkButton
          className="push"
          disabled={shown.size === 0}
          onClick={() => select(doc, layer, shown)}
        >
          Select these
        </LinkButton>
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
            {areaUm2 ? <th title={run && 'Of the tissue that was analysed'}>per mm²</th> : null}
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
              {cells(
                counts.find((each) => each.class?.name === entry?.name)?.count ?? 0,
                hasShare(entry),
              )}
            </tr>
          ))}
        </tbody>
        {classes.length > 1 && (
          <tfoot>
            <tr>
              <th scope="row">All</th>
              {cells(total, total === whole)}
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
