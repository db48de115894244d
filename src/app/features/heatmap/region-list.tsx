import { type ReactNode, useEffect, useMemo, useRef } from 'react';
import { PEAK } from '../../../analyses/regions/outline';
import { PROBABILITY } from '../../../mil/attention';
import { findingOfCard } from '../../../nn/model';
import { geometryAt, valueAt } from '../../../objects/chunk';
import { areaOf } from '../../../objects/geometry';
import { measureDiameter } from '../../../objects/hull';
import type { ObjectRef } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import {
  findCurrent,
  keyRegion,
  listRegions,
  tickRegion,
  visitObject,
} from '../../document/regions';
import { formatCount, formatMeasurement, formatNumber } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';
import { describeThreshold, type RegionsSummary, summariseRegions } from './regions-summary';

const MOST_LISTED = 100;

const measureArea = ({ chunk, row }: ObjectRef): number => areaOf(geometryAt(chunk, row));

export function useRegionsSummary(
  heatmap: Layer,
  regions: Layer | undefined,
): RegionsSummary | undefined {
  const doc = useDocument();
  const { mpp } = doc;
  return useMemo(
    () => regions && summariseRegions(doc, heatmap, regions),
    [doc, heatmap, regions, mpp],
  );
}

/** `withThreshold` is for where no slider shows it. */
export function RegionTotals({
  heatmap,
  regions,
  withThreshold,
}: {
  heatmap: Layer;
  regions: Layer;
  withThreshold: boolean;
}): ReactNode {
  const { totals, notes = [] } = useRegionsSummary(heatmap, regions) ?? {};
  const leastMm2 = heatmap.run && findingOfCard(heatmap.run.card)?.minAreaMm2;
  const remarks = [withThreshold && describeThreshold(heatmap, regions), ...notes].filter(Boolean);
  return (
    <>
      {totals && <p>{totals}</p>}
      {!totals && !regions.isEdited && !heatmap.run?.lesson && (
        <p className="muted">
          No area {leastMm2 ? `of ${leastMm2} mm² or more ` : ''}is above the threshold.
          {!withThreshold && ' Lower it to outline smaller and fainter spots.'}
        </p>
      )}
      {remarks.length > 0 && <p className="small">{remarks.join(' ')}</p>}
    </>
  );
}

export function RegionList({ regions }: { regions: Layer }): ReactNode {
  const doc = useDocument();
  const { table, reviewed, outlining } = regions;
  const { mpp, selection: visited } = doc;
  const current = useMemo(() => findCurrent(regions, visited), [regions, visited]);
  const list = useRef<HTMLDivElement>(null);
  const all = useMemo(() => listRegions(table), [table]);
  const listed = Math.max(MOST_LISTED, current + 1);
  const rows = useMemo(
    () =>
      all.slice(0, listed).map((region) => ({
        region,
        name: valueAt(region.chunk.texts.get('name'), region.row) ?? 'Region',
        areaPx: measureArea(region),
        diameterPx: measureDiameter(geometryAt(region.chunk, region.row)),
        peak: region.chunk.measurements.get(PEAK)?.[region.row] ?? Number.NaN,
      })),
    [all, listed],
  );
  useEffect(() => {
    list.current?.querySelectorAll('tbody tr')[current]?.scrollIntoView({ block: 'nearest' });
  }, [current]);
  if (rows.length === 0) return null;
  const hasPeaks = rows.every(({ peak }) => !Number.isNaN(peak));
  const format = (pixels: number, power: number): string =>
    mpp
      ? formatNumber(Number((pixels * (mpp / 1000) ** power).toPrecision(2)))
      : formatCount(pixels);
  return (
    <div className="region-list" ref={list}>
      <table className="counts">
        <thead>
          <tr>
            <th>Seen</th>
            <th>{mpp ? 'mm²' : 'px²'}</th>
            <th title="The longest diameter">Length, {mpp ? 'mm' : 'px'}</th>
            {hasPeaks && <th>Peak</th>}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ region, name, areaPx, diameterPx, peak }, index) => (
            <tr key={keyRegion(region)} aria-current={index === current}>
              <th scope="row">
                <div className="row">
                  <input
                    type="checkbox"
                    aria-label={`${name} is seen`}
                    checked={reviewed?.includes(keyRegion(region)) ?? false}
                    onChange={({ target }) => tickRegion(doc, regions, region, target.checked)}
                  />
                  <LinkButton className="clipped" onClick={() => visitObject(doc, regions, region)}>
                    {name}
                  </LinkButton>
                </div>
              </th>
              <td>{format(areaPx, 2)}</td>
              <td>{format(diameterPx, 1)}</td>
              {hasPeaks && (
                <td>{formatMeasurement(outlining?.measurement ?? PROBABILITY, peak)}</td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
      {all.length > rows.length && (
        <p className="muted small">And {formatCount(all.length - rows.length)} more.</p>
      )}
    </div>
  );
}
