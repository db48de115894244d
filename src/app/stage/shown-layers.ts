import type { Layer } from '../../storage/work';
import type { SlideViewer } from '../../viewer/slide-viewer';
import { drawnLayers } from '../state/appearance';
import { selectDisplay, selectMpp, useApp } from '../state/store';

/** The layers of the main view, or those that are set beside it: the compared layer and its graph. */
export function layersOfView(
  { layers, overlaysHidden, comparedLayerId }: ReturnType<typeof useApp.getState>,
  isCompared: boolean,
): Layer[] {
  if (overlaysHidden) return [];
  return layers.filter(
    ({ id, graphOf, style, isDrawing }) =>
      style.visible &&
      (isDrawing || (id === comparedLayerId || graphOf === comparedLayerId) === isCompared),
  );
}

/** Keeps a viewer's layers and colours up to date. Returns how to stop. */
export function showLayersIn(viewer: SlideViewer, isCompared: boolean): () => void {
  const show = (state: ReturnType<typeof useApp.getState>): void =>
    viewer.setLayers(drawnLayers(layersOfView(state, isCompared), state.edges, selectMpp(state)));
  show(useApp.getState());
  return useApp.subscribe((now, before) => {
    if (now.slide && now.slide === before.slide && selectDisplay(now) !== selectDisplay(before)) {
      now.slide.display = selectDisplay(now);
      viewer.refresh();
    }
    const inputs = ['layers', 'edges', 'overlaysHidden', 'comparedLayerId'] as const;
    if (
      inputs.some((key) => now[key] !== before[key]) ||
      selectMpp(now) !== selectMpp(before) ||
      selectDisplay(now).frame !== selectDisplay(before).frame
    )
      show(now);
  });
}
