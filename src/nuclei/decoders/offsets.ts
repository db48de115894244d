import { forNeighbours, labelComponents } from '../../tissue/components';
import { pixelsByLabel, traceOutline } from '../outline';
import { bestClass, type Detection, type NetworkOutput, sumClasses } from './decoder';

const CORE_THRESHOLD = 0.5;
const MIN_CORE_PX = 3;
const MIN_AREA_PX = 10;

/**
 * The bundled network's maps: foreground, the core of each nucleus, and each pixel's offset to its
 * nucleus' centre. Every step is local and no threshold adapts, so tiling cannot change the result.
 */
export function decodeOffsets(
  output: NetworkOutput,
  names: { masks: string; offsets: string; classes?: string },
): Detection[] {
  const { width, height, planes } = output.maps(names.masks, 2);
  const [foreground, core] = planes;
  const [toCentreX, toCentreY] = output.maps(names.offsets, 2).planes;
  const classes = names.classes === undefined ? undefined : output.maps(names.classes);

  const seeds = labelComponents(
    width,
    height,
    (at) => core[at] > CORE_THRESHOLD && foreground[at] > 0.5,
    MIN_CORE_PX,
  );
  const voteOf = (at: number): number => {
    const x = Math.round((at % width) + toCentreX[at]);
    const y = Math.round(Math.floor(at / width) + toCentreY[at]);
    return x >= 0 && x < width && y >= 0 && y < height ? seeds.values[y * width + x] : 0;
  };
  // Cores grow into the foreground that points at them, which keeps every nucleus in one piece.
  const labels = { ...seeds, values: seeds.values.slice() };
  const front: number[] = [];
  for (let at = 0; at < core.length; at++) if (seeds.values[at] > 0) front.push(at);
  let label = 0;
  const claim = (at: number): void => {
    if (labels.values[at] > 0 || foreground[at] <= 0.5 || voteOf(at) !== label) return;
    labels.values[at] = label;
    front.push(at);
  };
  for (const at of front) {
    label = labels.values[at];
    forNeighbours(labels, at, claim);
  }
  return pixelsByLabel(labels)
    .filter((pixels) => pixels.length >= MIN_AREA_PX)
    .map((pixels) => ({
      outline: traceOutline(labels, pixels, foreground),
      ...(classes && bestClass(sumClasses(classes, pixels, width))),
    }));
}
