import { group } from 'd3-array';
import { type ReactNode, useCallback } from 'react';
import { useStore } from 'zustand';
import { isMirrored, measureTurnDeg } from '../../../alignment/transform';
import { boundsAt, geometryAt, idAt, valueAt } from '../../../objects/chunk';
import { boxAt, centreOf, grow } from '../../../slide/box';
import { type MeasuredRow, measureRows } from '../../document/measurements';
import { findRoute } from '../../document/routes';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { readMarker } from '../../document/stain';
import { formatCount, formatNumber } from '../../page/format';
import { pathData } from '../../widgets/path-data';
import { SlidePicture } from '../../widgets/slide-picture';
import { DocumentContext, useDocument } from '../../widgets/use-document';
import { useLoaded } from '../../widgets/use-loaded';
import './aligning.css';

const MOST_PRINTED = 12;
const SIDE_PX = 128;

type Sighting = MeasuredRow & { doc: SlideDocument };

/** Those that are on several slides, each with its row on every one. */
async function listCopied(docs: SlideDocument[]): Promise<Sighting[][]> {
  const all: Sighting[] = [];
  for (const doc of docs) all.push(...(await measureRows(doc)).map((row) => ({ ...row, doc })));
  const byId = group(all, ({ ref }) => idAt(ref.chunk, ref.row));
  return [...byId.values()].filter((rows) => rows.some(({ doc }) => doc !== rows[0].doc));
}

/** Turned to lie as it does on `upright`. */
function Place({
  row: { doc, ref, values, isPartial },
  upright,
}: {
  row: Sighting;
  upright: SlideDocument;
}): ReactNode {
  const bounds = boundsAt(ref.chunk, ref.row);
  const centre = centreOf(bounds);
  const box = grow(boxAt(centre), Math.max(Math.hypot(bounds.width, bounds.height), SIDE_PX) / 2);
  const affine = doc === upright ? undefined : findRoute(doc, upright)?.affine;
  const transform =
    affine && `rotate(${measureTurnDeg(affine)}deg) scaleX(${isMirrored(affine) ? -1 : 1})`;
  const camera = {
    centre,
    zoom: SIDE_PX / box.width,
    rotationDeg: 0,
    width: SIDE_PX,
    height: SIDE_PX,
  };
  const { index_percent: index, cells } = values;
  return (
    <DocumentContext value={doc}>
      <div className="place" style={{ transform }}>
        <SlidePicture box={box} />
        <svg viewBox={`0 0 ${SIDE_PX} ${SIDE_PX}`} aria-hidden="true">
          <path d={pathData(camera, geometryAt(ref.chunk, ref.row))} />
        </svg>
      </div>
      {index !== undefined && <strong>Index {formatNumber(index)}% · </strong>}
      {cells === undefined
        ? 'Not counted'
        : `${formatCount(cells)} cells${isPartial ? ', counted in part' : ''}`}
    </DocumentContext>
  );
}

/** For the case report: each region that was copied, on each slide. */
export function CaseTable(): ReactNode {
  const { docs } = useStore(shown);
  const hidesName = useDocument().record.report?.hidesName;
  const copied = useLoaded(
    useCallback(async () => (docs.length > 1 ? listCopied(docs) : []), [docs]),
  );
  if (!copied) return <progress aria-label="Measuring each slide" aria-busy />;
  const columns = docs.filter((doc) => copied.some((rows) => rows.some((row) => row.doc === doc)));
  return (
    copied.length > 0 && (
      <table className="case-table small" aria-label="Regions on each slide">
        {copied.length > MOST_PRINTED && (
          <caption>And {formatCount(copied.length - MOST_PRINTED)} more.</caption>
        )}
        <thead>
          <tr>
            <th>Region</th>
            {columns.map(({ slide }, at) => (
              <th key={slide.fingerprint}>
                {hidesName
                  ? `Slide ${at + 1} ${readMarker(slide.info.name) ?? ''}`
                  : slide.info.name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {copied.slice(0, MOST_PRINTED).map((rows, at) => (
            <tr key={rows[0].id}>
              {' '}
              <th scope="row">
                {valueAt(rows[0].ref.chunk.texts.get('name'), rows[0].ref.row) ??
                  (hidesName ? `Annotation ${at + 1}` : rows[0].name)}
              </th>
              {columns.map((doc) => {
                const row = rows.find((each) => each.doc === doc);
                return (
                  <td key={doc.slide.fingerprint}>
                    {row ? <Place row={row} upright={rows[0].doc} /> : '–'}
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    )
  );
}
