import { labelComponents } from '../../tissue/components';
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
  const labels = { ...seeds, values: seeds.values.slice() };
  for (let at = 0; at < foreground.length; at++) {
    if (foreground[at] <= 0.5 || seeds.values[at] > 0) continue;
    const x = Math.round((at % width) + toCentreX[at]);
    const y = Math.round(Math.floor(at / width) + toCentreY[at]);
    if (x >= 0 && x < width && y >= 0 && y < height)
      labels.values[at] = seeds.values[y * width + x];
  }
  return pixelsByLabel(labels)
    .filter((pixels) => pixels.length >= MIN_AREA_PX)
    .map((pixels) => ({
      outline: traceOutline(labels, pixels, foreground),
      ...(classes && bestClass(sumClasses(classes, pixels, width))),
    }));
}
