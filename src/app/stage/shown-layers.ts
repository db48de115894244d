import type { Layer } from '../../storage/work';
import type { SlideViewer } from '../../viewer/slide-viewer';
import { useEdges } from '../graphs/edges';
import { listDrawnLayers } from '../layers/drawn-layers';
import { useLayers } from '../layers/store';
import { useJobs } from '../runs/jobs';
import { selectDisplay, selectMpp, useSession } from '../session/store';

/** The layers of the main view, or those that are set beside it: the compared layer with its graph and regions. */
export function getLayersOfView(isCompared: boolean): Layer[] {
  const { layers, overlaysHidden, comparedLayerId } = useLayers.getState();
  if (overlaysHidden) return [];
  return layers.filter(
    ({ id, graphOf, regionsOf, style, isDrawing }) =>
      style.visible &&
      (isDrawing || [id, graphOf, regionsOf].some((own) => own === comparedLayerId) === isCompared),
  );
}

/** Keeps a viewer's layers and colours up to date. Returns how to stop. */
export function showLayersIn(viewer: SlideViewer, isCompared: boolean): () => void {
  const show = (): void => viewer.setLayers(listDrawnLayers(getLayersOfView(isCompared)));
  show();
  const stops = [
    useLayers.subscribe(show),
    useEdges.subscribe(show),
    useJobs.subscribe(show),
    useSession.subscribe((now, before) => {
      const display = selectDisplay(now);
      if (now.slide && now.slide === before.slide && display !== selectDisplay(before)) {
        now.slide.display = display;
        viewer.refresh();
      }
      if (selectMpp(now) !== selectMpp(before) || display.frame !== selectDisplay(before).frame)
        show();
    }),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}
