/** The tissue around a few seeds that has about their colour. */

import { mean } from 'd3-array';
import type { Point } from '../slide/box';
import type { Raster } from '../slide/raster';
import { type Grid, labelComponents } from './components';
import { dilate, erode, gaussianBlur, type Mask, maskWhere, planeOf } from './filters';

/** In pixels. It turns nuclei and the gaps between them into one tone. */
const BLUR_SIGMA = 2;
/** How far a colour may stray, as a share of the spread of the colours within reach. */
const TOLERANCE = { ofSpread: 0.6, least: 6 };

function floodFrom(planes: Grid<Float32Array>[], seed: Point, reachPx: number, found: Mask): void {
  const { width, height } = found;
  const side = 2 * reachPx + 1;
  const [column, row] = seed.map(Math.floor);
  const own = planes.map(({ values }) => values[row * width + column]);
  const placeOf = (at: number): number => {
    const across = (at % side) - reachPx;
    const down = Math.floor(at / side) - reachPx;
    const isWithin =
      Math.hypot(across, down) <= reachPx &&
      column + across >= 0 &&
      column + across < width &&
      row + down >= 0 &&
      row + down < height;
    return isWithin ? (row + down) * width + column + across : -1;
  };
  const places = Int32Array.from({ length: side * side }, (_, at) => placeOf(at));
  const gaps = Float32Array.from(places, (place) =>
    place < 0 ? Number.NaN : Math.hypot(...planes.map(({ values }, at) => values[place] - own[at])),
  );
  const tolerance = Math.max(TOLERANCE.ofSpread * (mean(gaps) ?? 0), TOLERANCE.least);
  const { values } = labelComponents(side, side, (at) => gaps[at] <= tolerance);
  const label = values[reachPx * side + reachPx];
  for (let at = 0; at < places.length; at++)
    if (label > 0 && values[at] === label) found.values[places[at]] = 1;
}

/** Each seed floods no farther than `reachPx`, and small gaps are closed. */
export function floodAlike(picture: Raster, seeds: Point[], reachPx: number): Mask {
  const planes = [0, 1, 2].map((channel) =>
    gaussianBlur(
      planeOf(picture, (...rgb) => rgb[channel]),
      BLUR_SIGMA,
    ),
  );
  const found = maskWhere(picture, () => false);
  for (const seed of seeds) floodFrom(planes, seed, reachPx, found);
  return erode(dilate(found, 2), 2);
}
