import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { geometryAt, objectAt } from '../../../objects/chunk';
import { extract } from '../../../objects/edit';
import { areaOf, type Geometry, isRing, lengthOf } from '../../../objects/geometry';
import { query } from '../../../objects/query';
import { countObjects, countSelected, holdsOnly, objectsOf } from '../../../objects/table';
import { type Camera, toScreen } from '../../../viewer/camera';
import { getAppearance } from '../../document/appearance';
import { editableGeometry } from '../../document/hit-test';
import { findCurrent, listRegions } from '../../document/regions';
import { formatArea, formatCount, formatLength } from '../../page/format';
import { dots, pathData } from '../../widgets/path-data';
import { useDocument, useView } from '../../widgets/use-document';
import { Slot } from '../registry';

/** SVG is for a handful of shapes. A larger selection shows as its region, and a count. */
const MOST_HIGHLIGHTED = 300;
const MOST_CAPTIONED = 200;

function sizeText(geometry: Geometry, mpp: number | null): string {
  if (isRing(geometry[0]))
    return mpp ? formatArea(areaOf(geometry) * mpp ** 2) : `${formatCount(areaOf(geometry))} px²`;
  return mpp ? formatLength(lengthOf(geometry) * mpp) : `${formatCount(lengthOf(geometry))} px`;
}

interface CaptionProps {
  camera: Camera;
  geometry: Geometry;
  text: string;
}

function Caption({ camera, geometry, text }: CaptionProps): ReactNode {
  const corners = geometry[0].points.map((point) => toScreen(camera, point));
  const [x, y] = corners.reduce((top, corner) => (corner[1] < top[1] ? corner : top));
  return (
    <text x={x + 6} y={y - 8}>
      {text}
    </text>
  );
}

/** The names of annotations, and the lengths of rulers. */
function DrawingCaptions({ camera }: { camera: Camera }): ReactNode {
  const doc = useDocument();
  const { layers, mpp } = doc;
  const frame = doc.record.display?.frame;
  const captions = useMemo(
    () =>
      layers
        .filter(
          ({ style, table, regionsOf }) =>
            style.visible &&
            !regionsOf &&
            countObjects(table) <= MOST_CAPTIONED &&
            holdsOnly(table, 'annotation'),
        )
        .flatMap((layer) =>
          [...objectsOf(extract(query(layer.table, getAppearance(doc, layer))))].map((object) => ({
            ...object,
            id: layer.id + object.id,
          })),
        )
        .map(({ id, geometry, texts }) => {
          const length = geometry[0].role === 'line' && sizeText(geometry, mpp);
          return { id, geometry, text: [texts?.name, length].filter(Boolean).join(' · ') };
        })
        .filter(({ text }) => text),
    [doc, layers, mpp, frame],
  );
  return captions.map(({ id, ...caption }) => <Caption key={id} camera={camera} {...caption} />);
}

/** The region that is under review stands out from its neighbours. */
function CurrentRegion({ camera }: { camera: Camera }): ReactNode {
  const doc = useDocument();
  const current = doc.selection;
  const layer = doc.findLayer(current?.layerId);
  const region = useMemo(() => {
    const place =
      layer?.regionsOf &&
      layer.style.visible &&
      listRegions(layer.table)[findCurrent(layer, current)];
    return place && objectAt(place.chunk, place.row);
  }, [layer, current]);
  return (
    region && <Caption camera={camera} geometry={region.geometry} text={region.texts?.name ?? ''} />
  );
}

/** The stroke so far, or the brush's size under the pointer. */
function PaintedStroke({
  camera,
  line,
  widthPx,
}: {
  camera: Camera;
  line?: Geometry;
  widthPx: number;
}): ReactNode {
  const pointer = useView((view) => view.pointer);
  return (
    <path
      className="painted"
      strokeWidth={widthPx}
      d={line ? pathData(camera, line) : pointer && `M${pointer}h0`}
    />
  );
}

/** Whether the keyboard was used since the pointer last was. */
function useIsByKeys(): boolean {
  const [isByKeys, setIsByKeys] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    addEventListener(
      'keydown',
      ({ key }) => /^(Arrow| $)/.test(key) && setIsByKeys(true),
      listening,
    );
    addEventListener('pointermove', () => setIsByKeys(false), listening);
    return () => listening.abort();
  }, []);
  return isByKeys;
}

/** What is being drawn, what is selected, and its handles. */
export function Sketches(): ReactNode {
  const doc = useDocument();
  const { camera, draft, reshaping } = useView((view) => view);
  const { tool, lesson, region, overlaysHidden, mpp } = doc;
  const selected = doc.selection?.objects;
  const isByKeys = useIsByKeys();
  const highlighted = useMemo(() => {
    if (!selected || countSelected(selected) > MOST_HIGHLIGHTED) return [];
    return [...selected].flatMap(([chunk, rows]) => rows.flatMap((row) => geometryAt(chunk, row)));
  }, [selected]);
  if (!camera) return null;

  const inHand = tool && draft ? tool.shape(draft.points, 1 / camera.zoom) : reshaping?.geometry;
  const outline = pathData(
    camera,
    (tool?.widthPx ? undefined : inHand) ?? (overlaysHidden ? [] : highlighted),
  );
  const handles = dots(
    camera,
    reshaping?.geometry ?? (tool ? null : editableGeometry(doc, camera)) ?? [],
  );
  return (
    <svg className="sketches" aria-hidden="true">
      {region && !overlaysHidden && <path className="region" d={pathData(camera, region)} />}
      {!overlaysHidden && <Slot name="sketches" camera={camera} />}
      {tool?.widthPx && <PaintedStroke camera={camera} line={inHand} widthPx={tool.widthPx} />}
      <path className="halo" d={outline} />
      <path className="outline" d={outline} />
      <path className="handle-rims" d={handles} />
      <path className="handles" d={handles} />
      {!overlaysHidden && <DrawingCaptions camera={camera} />}
      {!overlaysHidden && <CurrentRegion camera={camera} />}
      {inHand && inHand[0].role !== 'points' && tool?.gesture !== 'stroke' && (
        <Caption camera={camera} geometry={inHand} text={sizeText(inHand, mpp)} />
      )}
      {isByKeys && (tool || selected || lesson) && (
        <path
          className="crosshair"
          d={`M${camera.width / 2 - 9},${camera.height / 2}h18m-9,-9v18`}
        />
      )}
    </svg>
  );
}
