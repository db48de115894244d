import { X } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { titleOfRun } from '../../analyses/provenance';
import type { Layer } from '../../storage/work';
import { compareLayer, showLayersIn } from '../document/comparison';
import { type Following, isSameView, mountFollower } from '../document/following';
import type { SlideDocument } from '../document/slide-document';
import { IconButton } from '../widgets/buttons';
import { useDocument } from '../widgets/use-document';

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
  const following: Following = {
    slide: doc.slide,
    carry: (view) => (lastTouched ? undefined : view),
    onCamera(camera) {
      const { viewer: main, camera: other } = doc;
      if (lastTouched && other && !isSameView(camera, other)) main?.setView(camera, true);
    },
  };
  const stopShowing = showLayersIn(
    doc,
    mountFollower(doc, element, following, listening.signal),
    true,
  );
  return () => {
    stopShowing();
    listening.abort();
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
