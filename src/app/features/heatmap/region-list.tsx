import { sum } from 'd3-array';
import { type ReactNode, useEffect, useMemo, useRef } from 'react';
import { isOfFinding } from '../../../analyses/heatmap/findings';
import { PEAK } from '../../../analyses/regions/outline';
import { PROBABILITY } from '../../../mil/attention';
import { findingOfCard } from '../../../nn/model';
import { geometryAt, valueAt } from '../../../objects/chunk';
import { areaOf } from '../../../objects/geometry';
import { measureDiameter } from '../../../objects/hull';
import type { ObjectRef } from '../../../objects/table';
import { counted } from '../../../slide/names';
import type { Layer } from '../../../storage/work';
import { measureTissue } from '../../../tissue/tissue-area';
import { getGround } from '../../document/appearance';
import {
  findCurrent,
  keyRegion,
  listRegions,
  tickRegion,
  visitObject,
} from '../../document/regions';
import { formatCount, formatMeasurement, formatNumber, formatPercent } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { useDocument } from '../../widgets/use-document';

const MOST_LISTED = 100;

const measureArea = ({ chunk, row }: ObjectRef): number => areaOf(geometryAt(chunk, row));

/** How many regions there are, and how much of the tissue they take. */
export function RegionTotals({ heatmap, regions }: { heatmap: Layer; regions: Layer }): ReactNode {
  const doc = useDocument();
  const { mpp } = doc;
  const ground = getGround(doc, heatmap);
  const scope = heatmap.run?.scope;
  const tissuePx = useMemo(
    () => ground && measureTissue(ground.mask, ground.slide, scope ? [scope] : []),
    [ground, scope],
  );
  const { run } = heatmap;
  const areas = useMemo(
    () =>
      listRegions(regions.table)
        .filter(({ chunk, row }) => isOfFinding(run, valueAt(chunk.classes, row)))
        .map(measureArea),
    [regions.table, run],
  );
  const leastMm2 = heatmap.run && findingOfCard(heatmap.run.card)?.minAreaMm2;
  if (areas.length === 0 && heatmap.run?.lesson) return null;
  if (areas.length === 0)
    return (
      <p className="muted">
        No area {leastMm2 ? `of ${leastMm2} mm² or more ` : ''}is above the threshold. Lower it to
        outline smaller and fainter spots.
      </p>
    );
  const parts = [
    counted(areas.length, 'region'),
    mpp && `${formatNumber((sum(areas) * mpp ** 2) / 1e6)} mm²`,
    tissuePx && `${formatPercent(Math.min(sum(areas) / tissuePx, 1))} of the tissue`,
  ];
  return <p>{parts.filter(Boolean).join(' · ')}</p>;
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
