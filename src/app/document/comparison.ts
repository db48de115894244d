import type { Layer } from '../../storage/work';
import type { SlideViewer } from '../../viewer/slide-viewer';
import { listDrawnLayers } from './drawn-layers';
import type { SlideDocument } from './slide-document';

const DRAWN = ['layers', 'edges', 'jobs', 'overlaysHidden', 'comparedLayerId'] as const;

/** The layers of the main view, or those that are set beside it: the compared layer with its graph and regions. */
export function getLayersOfView(doc: SlideDocument, isCompared: boolean): Layer[] {
  const { layers, overlaysHidden, comparedLayerId } = doc;
  if (overlaysHidden) return [];
  return layers.filter(
    ({ id, graphOf, regionsOf, style, isDrawing }) =>
      style.visible &&
      (isDrawing || [id, graphOf, regionsOf].some((own) => own === comparedLayerId) === isCompared),
  );
}

export const compareLayer = (doc: SlideDocument, comparedLayerId: string | null): void =>
  doc.update({ comparedLayerId });

/** Keeps a viewer's layers and colours up to date. Returns how to stop. */
export function showLayersIn(
  doc: SlideDocument,
  viewer: SlideViewer,
  isCompared: boolean,
): () => void {
  const show = (): void => viewer.setLayers(listDrawnLayers(doc, getLayersOfView(doc, isCompared)));
  show();
  return doc.watch((before) => {
    const { display, mpp } = before.record;
    if (display !== doc.record.display) {
      doc.slide.display = doc.display;
      viewer.refresh();
    }
    const isOtherGround = mpp !== doc.record.mpp || display?.frame !== doc.display.frame;
    if (isOtherGround || DRAWN.some((key) => before[key] !== doc[key])) show();
  });
}
