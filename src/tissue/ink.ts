/** Pen marks, by colour. Both haematoxylin and eosin take up green most, and no ink but red does. */

import { median, range } from 'd3-array';
import type { Raster } from '../slide/raster';
import { forNeighbours, type Labels, labelComponents } from './components';
import { boxMean, dilate, type Mask, maskWhere } from './filters';

/** Colours are averaged over this, so that no single nucleus counts as dark. */
const SMOOTHING_UM = 12;
const LEAST_MARK = { um2: 30_000, mostPx: 2000 };
/** A stroke fades out over about this. */
const RIM = { um: 50, mostPx: 4 };

/** Eosin can be as red in hue as ink, but never this strong. */
const VIVID_RED = 130;

/** Long, and filling little of the square around it. */
const STROKE = { leastUm: 600, mostFill: 0.35 };

const SAMPLED_PIXELS = 50_021;

const [NEUTRAL, COLOURED, RED] = [1, 2, 3];

function kindOf(red: number, green: number, blue: number, reddest: number): number {
  const bright = Math.max(red, green, blue);
  const chroma = bright - Math.min(red, green, blue);
  if (bright < 190 && chroma < (bright < 110 ? 32 : 16)) return NEUTRAL;
  if (bright < 135 && chroma < 42) return COLOURED;
  if (green - red > 10 || (blue - red > 50 && green > red - 12)) return COLOURED;
  return red - green > 25 && blue - green < reddest * (red - green) && blue > green - 8 ? RED : 0;
}

/** For each region: its area, its box's longer side, and the share of its border that lies on glass. */
function shapesOf(
  labels: Labels,
  glass: Mask,
): { area: number; length: number; onGlass: number }[] {
  const { values, width, count } = labels;
  const sums = range(count + 1).map(() => ({
    area: 0,
    border: 0,
    onGlass: 0,
    left: width,
    right: 0,
    top: -1,
    bottom: 0,
  }));
  for (let at = 0; at < values.length; at++) {
    if (!values[at]) continue;
    const own = sums[values[at]];
    const x = at % width;
    const y = (at / width) | 0;
    own.area++;
    own.left = Math.min(own.left, x);
    own.right = Math.max(own.right, x);
    if (own.top < 0) own.top = y;
    own.bottom = y;
    const isInside = values[at - 1] && values[at + 1] && values[at - width] && values[at + width];
    if (isInside) continue;
    forNeighbours(labels, at, (next) => {
      own.border += Number(!values[next]);
      own.onGlass += values[next] ? 0 : glass.values[next];
    });
  }
  return sums.map(({ area, border, onGlass, left, right, top, bottom }) => ({
    area,
    length: area && Math.max(right - left, bottom - top) + 1,
    onGlass: onGlass / (border || 1),
  }));
}

/** `mpp` is the overview's own pixel size. */
export function inkOf(overview: Raster, mpp: number): Mask {
  const { width, height } = overview;
  const radius = Math.round(SMOOTHING_UM / mpp);
  const [red, green, blue] = [0, 1, 2].map((channel) => {
    const values = new Uint8Array(width * height);
    for (let at = 0; at < values.length; at++) values[at] = overview.data[4 * at + channel];
    return boxMean({ width, height, values }, radius).values;
  });
  const chromaAt = (at: number): number =>
    Math.max(red[at], green[at], blue[at]) - Math.min(red[at], green[at], blue[at]);

  const sample = range(0, red.length, Math.ceil(red.length / SAMPLED_PIXELS));
  const stained = sample.filter(
    (at) => chromaAt(at) > 15 && !kindOf(red[at], green[at], blue[at], 0),
  );
  const pink = stained.filter((at) => Math.min(red[at], blue[at]) - green[at] > 4);
  // Other stains are blue, green or brown themselves.
  const isHe = pink.length > Math.max(stained.length / 2, sample.length / 1000);
  // Red ink has less blue in it than this slide's tissue.
  const hue = median(pink, (at) => (blue[at] - green[at]) / (red[at] - green[at])) ?? 0;
  const reddest = Math.min(0.3, 0.45 * hue);
  const kinds = new Uint8Array(red.length);
  for (let at = 0; at < kinds.length; at++)
    kinds[at] = kindOf(red[at], green[at], blue[at], reddest);
  if (!kinds.some(Boolean)) return { width, height, values: kinds };

  const leastArea = Math.min(LEAST_MARK.um2 / mpp ** 2, LEAST_MARK.mostPx);
  const marks = labelComponents(
    width,
    height,
    (at) => kinds[at] === NEUTRAL || (isHe && kinds[at] === COLOURED),
    leastArea,
  );
  const reds = labelComponents(width, height, (at) => isHe && kinds[at] === RED, leastArea / 4);
  const glass = dilate(
    maskWhere(overview, (at) => chromaAt(at) < 12 && green[at] > 200),
    2,
  );
  const [ofMarks, ofReds] = [marks, reds].map((labels) => shapesOf(labels, glass));
  // Pigment and cartilage are as dark or as blue, and blood as red, but they lie in patches within the tissue.
  const isStroke = ofMarks.map(
    ({ onGlass, area, length }) =>
      onGlass > 0.3 || (length * mpp > STROKE.leastUm && area < STROKE.mostFill * length ** 2),
  );
  const rim = Math.min(Math.ceil(RIM.um / mpp), RIM.mostPx);
  const isRedMark = (at: number): boolean => ofReds[reds.values[at]].onGlass > 0.4;
  let vivid = 0;
  for (let at = 0; at < kinds.length; at++)
    if (red[at] - green[at] > VIVID_RED && isRedMark(at)) vivid++;
  const hasRedPen = vivid > 4 * leastArea;
  // Where a red stroke runs on over the tissue, the two hues mix.
  const isOverTissue = (at: number): boolean =>
    red[at] - green[at] > VIVID_RED / 2 && kindOf(red[at], green[at], blue[at], 0.55 * hue) === RED;
  const ink = maskWhere(
    overview,
    (at) => isStroke[marks.values[at]] || (hasRedPen && (isRedMark(at) || isOverTissue(at))),
  );
  return dilate(ink, rim);
}
