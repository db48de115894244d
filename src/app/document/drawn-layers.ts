import { boundsAt } from '../../objects/chunk';
import type { Layer } from '../../storage/work';
import { type DrawnLayer, Paint } from '../../viewer/overlay/paint';
import { EDGE_COLOR, getAppearance } from './appearance';
import type { SlideDocument } from './slide-document';

const EDGE_PAINT = new Paint({ plainColor: EDGE_COLOR });
/** A heatmap with regions begins to fade in a view of so few patches, and of under half the slide. */
const FADES_WITHIN = { patches: 20, slides: 0.4 };

function withSketch(doc: SlideDocument, layer: Layer): DrawnLayer {
  const sketch = doc.jobs[layer.id]?.sketch;
  if (!sketch || layer.run?.isComplete) return getAppearance(doc, layer).drawn;
  const both = { ...layer, id: `${layer.id}/sketch`, table: [...layer.table, ...sketch] };
  return { ...getAppearance(doc, both).drawn, id: layer.id, sketch };
}

function withFading(doc: SlideDocument, drawn: DrawnLayer, layers: Layer[]): DrawnLayer {
  const slide = doc.slide.info;
  if (!layers.some(({ regionsOf }) => regionsOf === drawn.id)) return drawn;
  const fadesWithinPx = Math.min(
    FADES_WITHIN.patches * boundsAt(drawn.table[0], 0).width,
    FADES_WITHIN.slides * Math.max(slide.width, slide.height),
  );
  return { ...drawn, fadesWithinPx };
}

/** Bottom to top: heatmaps, edges, then outlines. */
export function listDrawnLayers(doc: SlideDocument, layers: Layer[]): DrawnLayer[] {
  const { edges } = doc;
  const visible = layers.filter(({ style }) => style.visible);
  const drawn = visible
    .toSorted((a, b) => Number(Boolean(b.graphOf)) - Number(Boolean(a.graphOf)))
    .map((layer) => withSketch(doc, layer))
    .filter(({ table }) => table.length > 0);
  const graphs = visible
    .filter(({ id, style, table }) => style.showEdges && edges[id] && table.length > 0)
    .map(({ id }) => ({
      id: `${id}/edges`,
      table: edges[id].table,
      paint: EDGE_PAINT,
      opacity: 0.7,
      isHeatmap: false,
      lineWidthPx: 1,
    }));
  return [
    ...drawn.filter(({ isHeatmap }) => isHeatmap).map((each) => withFading(doc, each, visible)),
    ...graphs,
    ...drawn.filter(({ isHeatmap }) => !isHeatmap),
  ];
}
