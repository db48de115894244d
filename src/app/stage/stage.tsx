import './stage.css';
import { type ReactNode, useEffect, useRef } from 'react';
import type { SlideClient } from '../../jobs/slide-client';
import { blaming } from '../../slide/file-error';
import type { Camera } from '../../viewer/camera';
import { SlideViewer } from '../../viewer/slide-viewer';
import { notify, reportError } from '../state/notices';
import { updateRecord, useApp, useView } from '../state/store';
import { DrawingBar } from './drawing-bar';
import { FrameBar } from './frame-bar';
import { HoverCard } from './hover-card';
import { OverviewMap } from './overview-map';
import { followPointer } from './pointer';
import { ScaleBar } from './scale-bar';
import { showLayersIn } from './shown-layers';
import { Sketches } from './sketches';
import { ZoomBar } from './zoom-bar';

const REST_MS = 200;

/** Creates the viewer and ties it to the stores, in both directions. Returns how to undo that. */
function mountViewer(element: HTMLElement, slide: SlideClient): () => void {
  let restTimer: number | undefined;
  let hasWarnedOfDamage = false;
  const onRest = (camera: Camera): void => {
    const { centre, zoom, rotationDeg } = camera;
    useView.setState({ restingCamera: camera });
    updateRecord({ view: { centre, zoom, rotationDeg } });
  };
  const viewer = new SlideViewer(element, slide, useApp.getState().record?.view, {
    onCamera(camera) {
      if (JSON.stringify(camera) === JSON.stringify(useView.getState().camera)) return;
      useView.setState({ camera });
      clearTimeout(restTimer);
      restTimer = window.setTimeout(onRest, REST_MS, camera);
    },
    onSettled: (isSettled) => useView.setState({ isSettled }),
    onDamage() {
      if (!hasWarnedOfDamage)
        notify('warning', `${slide.info.name}: some tiles are damaged. They are hatched in red.`);
      hasWarnedOfDamage = true;
    },
    onError: (error) =>
      void blaming(slide.info.name, () => Promise.reject(error)).catch(reportError),
  });
  useView.setState({ viewer });

  const unsubscribe = showLayersIn(viewer, false);
  const stopFollowing = followPointer(element);

  return () => {
    stopFollowing();
    unsubscribe();
    clearTimeout(restTimer);
    viewer.destroy();
    useView.setState(useView.getInitialState());
  };
}

export function Stage({ slide }: { slide: SlideClient }): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const isSettled = useView((state) => state.isSettled);
  const isDrawing = useApp((state) => state.tool !== null);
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
