import type { PointerEvent, ReactNode } from 'react';
import type { SlideInfo } from '../../slide/slide';
import { viewCorners } from '../../viewer/camera';
import { useSession } from '../session/store';
import { Thumbnail } from '../widgets/thumbnail';
import { useView } from './view';

const SIDE_PX = 150;

export function OverviewMap({ slide: { width, height } }: { slide: SlideInfo }): ReactNode {
  const thumbnail = useSession((state) => state.record?.thumbnail);
  const camera = useView((state) => state.camera);
  const scale = SIDE_PX / Math.max(width, height);

  function moveThere(event: PointerEvent): void {
    if (event.buttons !== 1) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const { left, top } = event.currentTarget.getBoundingClientRect();
    useView
      .getState()
      .viewer?.setView({ centre: [(event.clientX - left) / scale, (event.clientY - top) / scale] });
  }

  return (
    <div
      className="overview floating"
      style={{ width: width * scale, height: height * scale }}
      onPointerDown={moveThere}
      onPointerMove={moveThere}
    >
      <Thumbnail blob={thumbnail} />
      <svg
        viewBox={`0 0 ${width} ${height}`}
        role="img"
        aria-label="Where the view lies on the slide"
      >
        {camera && <polygon points={viewCorners(camera).join(' ')} />}
      </svg>
    </div>
  );
}
