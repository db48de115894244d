import { extent, quantile, range } from 'd3-array';
import type { Atlas, AtlasColumn } from '../../../../atlas/atlas';
import type { MosaicCell } from '../../../../atlas/mosaic';
import { type Box, boxAround, cornersOf, type Point } from '../../../../slide/box';
import { colorScaleOf } from '../../../../viewer/color-maps';
import { formatNumber } from '../../../page/format';
import { SERIES_COLORS } from '../../../widgets/key';

/** `zoom` is 1 where the whole map fits, and `pan` is in screen pixels. */
export interface MapCamera {
  pan: Point;
  zoom: number;
  yaw: number;
  pitch: number;
}

export const HOME_CAMERA: MapCamera = { pan: [0, 0], zoom: 1, yaw: 0, pitch: 0 };

export type Projection = (place: ArrayLike<number>) => Point;

export function makeProjection(
  { coordinates }: Atlas,
  { pan, zoom, yaw, pitch }: MapCamera,
  [width, height]: Point,
): Projection {
  const axes = coordinates.dims[1];
  const ranges = range(axes).map(
    (axis) => extent(coordinates.data.filter((_, at) => at % axes === axis)) as [number, number],
  );
  const [cx, cy, cz = 0] = ranges.map(([low, high]) => (low + high) / 2);
  const [across, down, deep] = ranges.map(([low, high]) => high - low || 1);
  const scale =
    0.9 *
    zoom *
    (deep
      ? Math.min(width, height) / Math.max(across, down, deep)
      : Math.min(width / across, height / down));
  return (place) => {
    const x = place[0] - cx;
    const y = place[1] - cy;
    const z = (place[2] ?? cz) - cz;
    const depth = z * Math.cos(yaw) - x * Math.sin(yaw);
    return [
      width / 2 + pan[0] + scale * (x * Math.cos(yaw) + z * Math.sin(yaw)),
      height / 2 + pan[1] + scale * (y * Math.cos(pitch) - depth * Math.sin(pitch)),
    ];
  };
}

const SHADES = 32;
const UNKNOWN = '#8a939c';

export interface Colouring {
  colorAt(point: number): string;
  key: [name: string, color: string][];
}

export function chooseColouring({ values, names }: AtlasColumn): Colouring {
  if (names) {
    const chooseColor = (code: number): string =>
      SERIES_COLORS[code % SERIES_COLORS.length] ?? UNKNOWN;
    return {
      colorAt: (point) => chooseColor(values[point]),
      key:
        names.length > SERIES_COLORS.length
          ? []
          : names.map((name, code) => [name, chooseColor(code)]),
    };
  }
  const [low, high] = [0.01, 0.99].map((share) => quantile(values, share) ?? 0);
  const shades = range(SHADES + 1).map((step) =>
    colorScaleOf({ colorMap: 'viridis' })(step / SHADES),
  );
  return {
    colorAt: (point) =>
      shades[
        Math.round(SHADES * Math.min(Math.max((values[point] - low) / (high - low || 1), 0), 1))
      ] ?? UNKNOWN,
    key: [0, 0.5, 1].map((share) => [
      formatNumber(low + share * (high - low)),
      shades[SHADES * share],
    ]),
  };
}

type Canvas = CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D;

export function drawPoints(
  canvas: Canvas,
  places: Point[],
  points: number[],
  { colorAt }: Colouring,
  radius: number,
): void {
  for (const point of points) {
    const [x, y] = places[point];
    canvas.fillStyle = colorAt(point);
    // Squares are far quicker, and at this size look the same.
    if (radius < 2) canvas.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    else {
      canvas.beginPath();
      canvas.arc(x, y, radius, 0, 2 * Math.PI);
      canvas.fill();
    }
  }
}

export const radiusFor = (count: number, zoom = 1): number =>
  Math.min(Math.max((110 * Math.sqrt(zoom)) / Math.sqrt(count), 0.8), 4.5);

export function findScreenBox({ box }: MosaicCell, toScreen: Projection): Box {
  return boxAround(cornersOf(box).map(toScreen));
}
