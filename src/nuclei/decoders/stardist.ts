/** StarDist (Schmidt et al. 2018): every likely pixel proposes a star-shaped polygon. */
import type { Point } from '../../slide/box';
import { pixelsInside } from '../outline';
import { bestClass, type Detection, type NetworkOutput, sumClasses } from './decoder';

interface Settings {
  probability: string;
  distances: string;
  classes?: string;
  threshold: number;
  /** A proposal is dropped if a likelier one covers more than this share of the smaller of them. */
  maxOverlap: number;
}

export function decodeStarDist(output: NetworkOutput, settings: Settings): Detection[] {
  const { width, height } = output;
  const {
    width: columns,
    planes: [probability],
  } = output.maps(settings.probability);
  const rays = output.maps(settings.distances, 3).planes;
  const classes = settings.classes === undefined ? undefined : output.maps(settings.classes, 2);
  const grid = width / columns;

  const proposals = [...probability.keys()]
    .filter((at) => probability[at] > settings.threshold)
    .sort((a, b) => probability[b] - probability[a]);
  const owners = new Int32Array(width * height).fill(-1);
  const areas: number[] = [];
  const detections: Detection[] = [];
  for (const at of proposals) {
    const [x, y] = [(at % columns) * grid, Math.floor(at / columns) * grid];
    if (owners[y * width + x] >= 0) continue;
    const outline = rays.map((ray, index): Point => {
      const angle = (2 * Math.PI * index) / rays.length;
      const length = Math.max(ray[at], 0.1);
      return [x + 0.5 + length * Math.cos(angle), y + 0.5 + length * Math.sin(angle)];
    });
    const pixels = pixelsInside(outline, width, height);
    const shared = new Map<number, number>();
    for (const pixel of pixels) shared.set(owners[pixel], (shared.get(owners[pixel]) ?? 0) + 1);
    shared.delete(-1);
    const isCovered = [...shared].some(
      ([owner, count]) => count > settings.maxOverlap * Math.min(areas[owner], pixels.length),
    );
    if (isCovered || pixels.length === 0) continue;
    for (const pixel of pixels) if (owners[pixel] < 0) owners[pixel] = areas.length;
    areas.push(pixels.length);
    // The first class channel is background.
    detections.push({
      outline,
      ...(classes && bestClass(sumClasses(classes, pixels, width).slice(1))),
    });
  }
  return detections;
}
