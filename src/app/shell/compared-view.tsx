import { X } from 'lucide-react';
import { type ReactNode, useEffect, useRef } from 'react';
import { titleOfRun } from '../../analyses/provenance';
import type { Layer } from '../../storage/work';
import { compareLayer, showLayersIn } from '../document/comparison';
import { mountView } from '../document/linked-views';
import { focusSlide } from '../document/shown';
import { IconButton } from '../widgets/buttons';
import { useDocument } from '../widgets/use-document';

/** A layer of the slide, if one has been set beside it, as one more view of the case. */
export function ComparedView(): ReactNode {
  const doc = useDocument();
  const layer = doc.findLayer(doc.comparedLayerId);
  return layer && <LayerView layer={layer} />;
}

function LayerView({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!host.current) return;
    const mounted = new AbortController();
    const stopShowing = showLayersIn(doc, mountView(doc, host.current, mounted.signal), true);
    return () => {
      stopShowing();
      mounted.abort();
    };
  }, [doc]);
  const focus = (): void => focusSlide(doc);
  return (
    <section
      className="stage compared"
      aria-label={`${layer.name}, side by side`}
      onPointerDownCapture={focus}
      onWheelCapture={focus}
    >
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
