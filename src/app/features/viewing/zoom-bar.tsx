import { Maximize, RotateCcw, RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from '../../widgets/buttons';
import { useDocument, useView } from '../../widgets/use-document';
import { getMagnification, MAGNIFICATIONS, showWholeSlide, zoomToMagnification } from './view';

export function ZoomBar(): ReactNode {
  const doc = useDocument();
  const viewer = useView((state) => state.viewer);
  const zoom = useView((state) => state.camera?.zoom ?? 1);
  const rotation = useView(
    (state) => ((Math.round(state.camera?.rotationDeg ?? 0) % 360) + 360) % 360,
  );
  const base = getMagnification(doc);
  const magnification = base && base * zoom;
  return (
    <div className="zoom-bar floating" role="toolbar" aria-label="View">
      <output aria-label="Magnification" aria-live="off">
        {magnification
          ? `${magnification.toFixed(magnification < 9.95 ? 1 : 0)}×`
          : `${Math.round(zoom * 100)}%`}
      </output>
      {magnification !== null &&
        MAGNIFICATIONS.map((preset) => (
          <button
            key={preset}
            type="button"
            className="icon-button"
            aria-pressed={Math.abs(magnification / preset - 1) < 0.02}
            onClick={() => zoomToMagnification(doc, preset)}
          >
            {preset}×
          </button>
        ))}
      <IconButton
        icon={Maximize}
        label="Whole slide"
        shortcut="0"
        onClick={() => showWholeSlide(doc)}
      />
      <span className="divider" />
      <IconButton
        icon={RotateCcw}
        label="Rotate left"
        shortcut="["
        onClick={() => viewer?.rotateBy(-15)}
      />
      <button
        type="button"
        className="icon-button"
        title="Reset the rotation"
        onClick={() => viewer?.setView({ rotationDeg: 0 })}
      >
        {rotation}°
      </button>
      <IconButton
        icon={RotateCw}
        label="Rotate right"
        shortcut="]"
        onClick={() => viewer?.rotateBy(15)}
      />
    </div>
  );
}
