import { range } from 'd3-array';
import { WandSparkles } from 'lucide-react';
import {
  boundsOf,
  distance,
  type Geometry,
  isRing,
  mapPoints,
  scalePoints,
  segmentsOf,
} from '../../../objects/geometry';
import { grow, scaleBox, snapOutwards } from '../../../slide/box';
import { tissuePolygons } from '../../../tissue/tissue-mask';
import type { SlideDocument } from '../../document/slide-document';
import { reportError } from '../../page/notices';
import type { ToolbarTool } from '../feature';
import { applyPaint, STROKE } from './painting';

/** In the pixels that it reads, each of which is two of the screen's. */
const REACH_PX = 40;
const SEED_EVERY_PX = 6;

async function followTissue(doc: SlideDocument, line: Geometry, isErasing: boolean): Promise<void> {
  const downsample = 2 / (doc.camera?.zoom ?? 1);
  const box = snapOutwards(grow(scaleBox(boundsOf(line), 1 / downsample), REACH_PX + 4));
  const corner = { x: box.x * downsample, y: box.y * downsample };
  const picture = await doc.whileOpen(
    doc.slide.readRegion({ ...box, ...corner, scale: { downsample } }),
  );
  const seeds = segmentsOf(
    mapPoints(line, ([x, y]) => [x / downsample - box.x, y / downsample - box.y]),
  ).flatMap(([from, to]) => {
    const steps = Math.ceil(distance(from, to) / SEED_EVERY_PX) || 1;
    return range(steps + 1).map((step) => scalePoints([to], step / steps, from)[0]);
  });
  const { floodAlike } = await import('../../../tissue/flood');
  const mask = { ...floodAlike(picture, seeds, REACH_PX), x: box.x, y: box.y, downsample };
  const pieces = await tissuePolygons(mask, { width: Infinity, height: Infinity });
  await applyPaint(doc, pieces.flat().filter(isRing), isErasing);
}

export const wand: ToolbarTool = {
  ...STROKE,
  label: 'Wand',
  icon: WandSparkles,
  key: 'w',
  hint: 'Click or drag, and like tissue around it is taken in. With Alt it is cut out.',
  widthPx: 12,
  finish: (doc, line, isOpposite) => followTissue(doc, line, isOpposite).catch(reportError),
};
