import { X } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { titleOfRun } from '../../analyses/provenance';
import { distance } from '../../objects/geometry';
import type { Layer } from '../../storage/work';
import type { Camera } from '../../viewer/camera';
import { SlideViewer } from '../../viewer/slide-viewer';
import { compareLayer, showLayersIn } from '../document/comparison';
import type { SlideDocument } from '../document/slide-document';
import { reportError } from '../page/notices';
import { IconButton } from '../widgets/buttons';
import { useDocument } from '../widgets/use-document';

const isSameView = (a: Camera, b: Camera): boolean =>
  distance(a.centre, b.centre) * a.zoom < 0.05 &&
  Math.abs(a.zoom / b.zoom - 1) < 1e-4 &&
  a.rotationDeg === b.rotationDeg;

/** The view that was last dragged or scrolled leads, and the other follows. */
function mountCompared(doc: SlideDocument, element: HTMLElement): () => void {
  let lastTouched = false;
  const listening = new AbortController();
  for (const type of ['pointerdown', 'wheel', 'keydown']) {
    const note = ({ target }: Event): void => {
      lastTouched = type !== 'keydown' && element.contains(target as Node);
    };
    addEventListener(type, note, { capture: true, signal: listening.signal });
  }
  const viewer = new SlideViewer(element, doc.slide, doc.camera, {
    onCamera(camera) {
      const { viewer: main, camera: other } = doc;
      if (lastTouched && other && !isSameView(camera, other)) main?.setView(camera, true);
    },
    onSettled: (isSettled) => element.setAttribute('aria-busy', String(!isSettled)),
    onDamage() {},
    onError: reportError,
  });
  const stopFollowing = doc.view.subscribe(({ camera }, before) => {
    if (camera && camera !== before.camera && !lastTouched) viewer.setView(camera, true);
  });
  const stopShowing = showLayersIn(doc, viewer, true);
  return () => {
    listening.abort();
    stopFollowing();
    stopShowing();
    viewer.destroy();
  };
}

export function ComparedView({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => (host.current ? mountCompared(doc, host.current) : undefined), [doc]);
  return (
    <section className="stage compared" aria-label={`${layer.name}, side by side`}>
      <div ref={host} className="slide" />
      <div className="hint floating row">
        <span className="clipped">
          {[layer.name, layer.run && titleOfRun(layer.run)].filter(Boolean).join(' · ')}
        </span>
        <IconButton icon={X} label="Back to one view" onClick={() => compareLayer(doc, null)} />
      </div>
    </section>
  );
}
