import { useDrawing } from '../drawing/gestures';
import { useSession } from '../session/store';
import { attachViewer, detachViewer, noteCamera, noteRest, noteSettled, useView } from './view';
import './stage.css';
import { type ReactNode, useEffect, useRef } from 'react';
import { blaming } from '../../slide/file-error';
import { SlideViewer } from '../../viewer/slide-viewer';
import type { SlideClient } from '../../workers/slide-client';
import { DrawingBar } from '../drawing/drawing-bar';
import { Sketches } from '../drawing/sketches';
import { notify, reportError } from '../notices/store';
import { FrameBar } from './frame-bar';
import { HoverCard } from './hover-card';
import { OverviewMap } from './overview-map';
import { followPointer } from './pointer';
import { ScaleBar } from './scale-bar';
import { showLayersIn } from './shown-layers';
import { ZoomBar } from './zoom-bar';

const REST_MS = 200;

/** Creates the viewer and ties it to the stores, in both directions. Returns how to undo that. */
function mountViewer(element: HTMLElement, slide: SlideClient): () => void {
  let restTimer: number | undefined;
  let hasWarnedOfDamage = false;
  const viewer = new SlideViewer(element, slide, useSession.getState().record?.view, {
    onCamera(camera) {
      if (JSON.stringify(camera) === JSON.stringify(useView.getState().camera)) return;
      noteCamera(camera);
      clearTimeout(restTimer);
      restTimer = window.setTimeout(noteRest, REST_MS, camera);
    },
    onSettled: noteSettled,
    onDamage() {
      if (!hasWarnedOfDamage)
        notify('warning', `${slide.info.name}: some tiles are damaged. They are hatched in red.`);
      hasWarnedOfDamage = true;
    },
    onError: (error) =>
      void blaming(slide.info.name, () => Promise.reject(error)).catch(reportError),
  });
  attachViewer(viewer);

  const unsubscribe = showLayersIn(viewer, false);
  const stopFollowing = followPointer(element);

  return () => {
    stopFollowing();
    unsubscribe();
    clearTimeout(restTimer);
    viewer.destroy();
    detachViewer();
  };
}

export function Stage({ slide }: { slide: SlideClient }): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const isSettled = useView((state) => state.isSettled);
  const isDrawing = useDrawing((state) => state.tool !== null);
  useEffect(() => (host.current ? mountViewer(host.current, slide) : undefined), [slide]);
  return (
    <main className="stage" aria-label="Slide" aria-busy={!isSettled}>
      <div ref={host} className={isDrawing ? 'slide drawing' : 'slide'} />
      <Sketches />
      <DrawingBar />
      <OverviewMap slide={slide.info} />
      <ScaleBar />
      <ZoomBar />
      {slide.info.frames && <FrameBar frames={slide.info.frames} />}
      <HoverCard />
    </main>
  );
}
