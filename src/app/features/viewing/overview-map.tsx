import type { PointerEvent, ReactNode } from 'react';
import { viewCorners } from '../../../viewer/camera';
import { RasterImage, Thumbnail } from '../../widgets/images';
import { useDocument, useView } from '../../widgets/use-document';
import { SeenKey, useSeen } from './seen-map';

const SIDE_PX = 150;

export function OverviewMap(): ReactNode {
  const doc = useDocument();
  const { width, height } = doc.slide.info;
  const thumbnail = doc.record.thumbnail;
  const camera = useView((state) => state.camera);
  const seen = useSeen();
  const scale = SIDE_PX / Math.max(width, height);

  function moveThere(event: PointerEvent): void {
    if (event.buttons !== 1) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const { left, top } = event.currentTarget.getBoundingClientRect();
    doc.viewer?.setView({
      centre: [(event.clientX - left) / scale, (event.clientY - top) / scale],
    });
  }

  return (
    <div className="overview floating">
      <div
        className="whole"
        style={{ width: width * scale, height: height * scale }}
        onPointerDown={moveThere}
        onPointerMove={moveThere}
      >
        <Thumbnail blob={thumbnail} />
        {seen && <RasterImage raster={seen.tint} />}
        <svg
          viewBox={`0 0 ${width} ${height}`}
          role="img"
          aria-label="Where the view lies on the slide"
        >
          {camera && <polygon points={viewCorners(camera).join(' ')} />}
        </svg>{' '}
      </div>
      {seen && <SeenKey bands={seen.bands} />}
    </div>
  );
}
