import type { ReactNode } from 'react';
import { objectAt } from '../../../objects/chunk';
import { objectUnder } from '../../document/hit-test';
import { formatMeasurement, measurementLabel } from '../../page/format';
import { Facts } from '../../widgets/facts';
import { Swatch } from '../../widgets/swatch';
import { useDocument, useView } from '../../widgets/use-document';

const MOST_VALUES = 5;
const GAP_PX = 16;

export function HoverCard(): ReactNode {
  const doc = useDocument();
  const pointer = useView((state) => state.pointer);
  const camera = useView((state) => (state.camera === state.restingCamera ? state.camera : null));

  // It would hide the outlines just where a click has changed them.
  const isOutlining = doc.findLayer(doc.lesson?.layerId)?.run?.lesson?.encoder !== undefined;
  const hit =
    pointer && camera && !doc.tool && !isOutlining ? objectUnder(doc, camera, pointer) : null;
  if (!hit || !pointer || !camera) return null;

  const { class: objectClass, texts, measurements = {} } = objectAt(hit.chunk, hit.row);
  const { colorBy } = hit.layer.style;
  const values = Object.entries(measurements)
    .sort(([a], [b]) => Number(b === colorBy) - Number(a === colorBy))
    .slice(0, MOST_VALUES);
  const [x, y] = pointer;
  const place = {
    ...(x < camera.width * 0.6 ? { left: x + GAP_PX } : { right: camera.width - x + GAP_PX }),
    ...(y < camera.height * 0.6 ? { top: y + GAP_PX } : { bottom: camera.height - y + GAP_PX }),
  };
  return (
    <div className="hover-card floating" role="tooltip" style={place}>
      <strong>
        {objectClass && <Swatch of={objectClass} />}
        {[texts?.name, objectClass?.name].filter(Boolean).join(' · ') || hit.layer.name}
      </strong>
      <Facts
        rows={values.map(([name, value]) => [
          measurementLabel(name),
          formatMeasurement(name, value),
        ])}
      />
    </div>
  );
}
