import type { ReactNode } from 'react';
import { toSlide } from '../../viewer/camera';
import { formatCount, formatLength } from '../format';
import { selectMpp, showDialog, useApp, useView } from '../state/store';

const LONGEST_PX = 140;

/** The largest of 1, 2 or 5 times a power of ten that is at most `limit`. */
function roundLength(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

export function ScaleBar(): ReactNode {
  const camera = useView((state) => state.camera);
  const pointer = useView((state) => state.pointer);
  const mpp = useApp(selectMpp);
  if (!camera) return null;
  const perScreenPx = (mpp ?? 1) / camera.zoom;
  const length = roundLength(LONGEST_PX * perScreenPx);
  const position = pointer && toSlide(camera, pointer).map((px) => formatCount(px * (mpp ?? 1)));
  return (
    <div className="scale floating">
      <span className="bar" style={{ width: length / perScreenPx }}>
        {mpp ? formatLength(length) : `${formatCount(length)} px`}
      </span>
      {mpp === null && (
        <button type="button" className="link" onClick={() => showDialog({ name: 'pixel-size' })}>
          Set pixel size
        </button>
      )}
      {position && (
        <span className="muted">
          x {position[0]} · y {position[1]} {mpp ? 'µm' : 'px'}
        </span>
      )}
    </div>
  );
}
