import { Copy } from 'lucide-react';
import { lazy, type ReactNode, Suspense } from 'react';
import { useStore } from 'zustand';
import { selectOfType } from '../../../analyses/regions/measurements';
import { extract } from '../../../objects/edit';
import { countSelected } from '../../../objects/table';
import { findRegions, type Layer } from '../../../storage/work';
import { type Camera, toScreen, toSlide } from '../../../viewer/camera';
import { findRoute } from '../../document/routes';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import { useDocument } from '../../widgets/use-document';
import type { Feature } from '../feature';
import { FitBar } from './fit-bar';
import { linkViews } from './linking';
import { pairing } from './pairing';

const MOST_COPIED = 2000;

const CaseTable = lazy(async () => ({ default: (await import('./case-table')).CaseTable }));

function PointerOf({ other, camera }: { other: SlideDocument; camera: Camera }): ReactNode {
  const route = findRoute(other, useDocument());
  const pointer = useStore(other.view, (view) => view.pointer);
  if (!route || !pointer || !other.camera) return null;
  const [x, y] = toScreen(camera, route.move(toSlide(other.camera, pointer)));
  return <path className="crosshair" d={`M${x - 9},${y}h18m-9,-9v18`} />;
}

/** Where the pointer is on another slide, and the numbered clicks of a pairing. */
function Pointers({ camera }: { camera: Camera }): ReactNode {
  const doc = useDocument();
  const { inView } = useStore(shown);
  const clicks = useStore(pairing).get(doc);
  if (!clicks)
    return inView.map(
      (other) =>
        other !== doc && <PointerOf key={other.slide.fingerprint} other={other} camera={camera} />,
    );
  return clicks.map((click, at) => {
    const [x, y] = toScreen(camera, click);
    return (
      <g key={at}>
        <path className="handle-rims" d={`M${x},${y}h0`} />
        <path className="handles" d={`M${x},${y}h0`} />
        <text x={x + 8} y={y - 6}>
          {at + 1}
        </text>
      </g>
    );
  });
}

/** It takes the annotations that are selected or, in the card of a map, all its regions. */
function CopyButton({ layer }: { layer?: Layer }): ReactNode {
  const doc = useDocument();
  const { docs } = useStore(shown);
  if (docs.length < 2) return null;
  const selected =
    doc.selection && countSelected(doc.selection.objects) <= MOST_COPIED
      ? extract(doc.selection.objects)
      : [];
  const source = layer ? findRegions(layer, doc.layers) : doc.findLayer(doc.selection?.layerId);
  if (!source) return null;
  const objects = selectOfType(layer ? source.table : selected, 'annotation');
  return (
    objects.size > 0 && (
      <button
        type="button"
        onClick={() =>
          import('./copying').then(
            ({ copyToOthers }) => copyToOthers(doc, source, objects),
            reportError,
          )
        }
      >
        <Copy size={16} />{' '}
        {layer ? 'Copy the regions to the other slides' : 'Copy to the other slides'}
      </button>
    )
  );
}

/** The sections of a case on each other: linked views, copied regions, and their table in the report. */
export const aligningFeature: Feature = {
  slots: {
    stage: FitBar,
    sketches: Pointers,
    selectionLinks: CopyButton,
    regions: CopyButton,
    report: () => (
      <Suspense fallback={<span aria-busy />}>
        <CaseTable />
      </Suspense>
    ),
  },
  start: linkViews,
};
