import type { ReactNode } from 'react';
import { toSlide } from '../../../viewer/camera';
import { showDialog } from '../../page/dialog';
import { formatCount, formatLength, roundLength } from '../../page/format';
import { LinkButton } from '../../widgets/buttons';
import { useDocument, useView } from '../../widgets/use-document';
import { PixelValue } from './pixel-value';

const LONGEST_PX = 140;

export function ScaleBar(): ReactNode {
  const { mpp } = useDocument();
  const camera = useView((state) => state.camera);
  const pointer = useView((state) => state.pointer);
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
        <LinkButton onClick={() => showDialog({ name: 'pixel-size' })}>Set pixel size</LinkButton>
      )}
      {position && (
        <span className="muted">
          x {position[0]} · y {position[1]} {mpp ? 'µm' : 'px'}
        </span>
      )}
      {pointer && <PixelValue at={toSlide(camera, pointer)} />}
    </div>
  );
}
