import { type ReactNode, useEffect, useMemo, useState } from 'react';
import { geometryAt, objectAt } from '../../../objects/chunk';
import type { Geometry } from '../../../objects/geometry';
import { countSelected } from '../../../objects/table';
import { memoryCanvas } from '../../../slide/raster';
import type { Camera } from '../../../viewer/camera';
import { listHandles } from '../../../viewer/drawing/grips';
import { placeLabels, traceArrowheads } from '../../../viewer/labels';
import { findEditable } from '../../document/hit-test';
import { describeSize, labelObject, listLabels } from '../../document/marks';
import { onlyObject } from '../../document/selection';
import { dots, pathData } from '../../widgets/path-data';
import { useDocument, useView } from '../../widgets/use-document';
import { Slot } from '../registry';

/** SVG is for a handful of shapes. A larger selection shows as its region, and a count. */
const MOST_HIGHLIGHTED = 300;
const LINE_PX = 17;
const ARROWHEAD_PX = 16;

/** The names of annotations and of the region under review, the lengths of rulers, and the size of what is in hand. */
function Labels({ camera, inHand }: { camera: Camera; inHand?: Geometry }): ReactNode {
  const doc = useDocument();
  const { layers, mpp, selection, overlaysHidden } = doc;
  const frame = doc.record.display?.frame;
  const stored = useMemo(() => {
    const shown = overlaysHidden ? [] : layers.filter(({ style }) => style.visible);
    const reviewed = shown.find(({ id, regionsOf }) => regionsOf && id === selection?.layerId);
    const region = reviewed && onlyObject(selection?.objects);
    return [
      ...(region ? [labelObject(objectAt(region.chunk, region.row), mpp)] : []),
      ...listLabels(
        doc,
        shown.filter(({ regionsOf }) => !regionsOf),
      ),
    ];
  }, [doc, layers, mpp, frame, selection, overlaysHidden]);
  const measure = useMemo(() => {
    const context = Object.assign(memoryCanvas(1, 1), {
      font: '600 13px "Inter Variable", sans-serif',
    });
    return (text: string): number => context.measureText(text).width + 4;
  }, []);
  const labels = inHand
    ? [{ id: '', geometry: inHand, text: describeSize(inHand, mpp) }, ...stored]
    : stored;
  return (
    <>
      <path className="arrowheads" d={traceArrowheads(camera, labels, ARROWHEAD_PX)} />
      {placeLabels(camera, labels, { heightPx: LINE_PX, measure }).map(
        ({ id, text, box, leader }) => (
          <g key={id}>
            {leader && <path className="leader" d={`M${leader.join('L')}`} />}
            <text x={box.x + 2} y={box.y + LINE_PX - 4}>
              {text}
            </text>
          </g>
        ),
      )}
    </>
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
  const { tool, lesson, region, overlaysHidden } = doc;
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
  const editable = tool ? null : findEditable(doc, camera);
  const handles = dots(
    camera,
    editable?.hasHandles
      ? listHandles(reshaping?.geometry ?? editable.geometry, editable.isEllipse)
      : [],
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
      <Labels
        camera={camera}
        inHand={inHand?.[0].role === 'points' || tool?.gesture === 'stroke' ? undefined : inHand}
      />
      {isByKeys && (tool || selected || lesson) && (
        <path
          className="crosshair"
          d={`M${camera.width / 2 - 9},${camera.height / 2}h18m-9,-9v18`}
        />
      )}
    </svg>
  );
}
