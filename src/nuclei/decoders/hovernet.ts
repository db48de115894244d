/**
 * HoVer-Net's post-processing (Graham et al. 2019), step for step as TIAToolbox does it, except
 * that outlines run along pixel edges and not through pixel centres, which makes them too small.
 */
import FlatQueue from 'flatqueue';
import type { Maps } from '../../nn/pixel-tensors';
import { paddedIndex } from '../../slide/padding';
import { forNeighbours, type Grid, type Labels, labelComponents } from '../../tissue/components';
import { pixelsByLabel, traceOutline } from '../outline';
import { bestClass, type Detection, type NetworkOutput } from './decoder';

const MIN_AREA_PX = 10;
const EDGE_THRESHOLD = 0.4;
const SOBEL_SIZE = 21;
/** The maps of neighbouring patches must share a nucleus' radius, or it is cut in two. */
const MIN_OVERLAP_PX = 16;
/** The half-width of each row of OpenCV's 5 × 5 ellipse. */
const ELLIPSE_ROWS = [0, 2, 2, 2, 0];

type Plane = Grid<Float32Array>;

function binomial(size: number): number[] {
  let row = [1];
  while (row.length < size) row = [...row, 0].map((value, i) => value + (row[i - 1] ?? 0));
  return row;
}

const SMOOTH = binomial(SOBEL_SIZE);
const DERIVATIVE = binomial(SOBEL_SIZE - 1)
  .concat(0)
  .map((value, i, row) => (row[i - 1] ?? 0) - value);

/** Correlates along x and transposes, so that two passes make a separable filter. */
function filterAndTurn({ width, height, values }: Plane, kernel: number[]): Plane {
  const radius = kernel.length >> 1;
  const columns = Int32Array.from(
    { length: width + 2 * radius },
    (_, i) => paddedIndex(i - radius, width, 'reflect') ?? 0,
  );
  const result = new Float32Array(values.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let tap = 0; tap < kernel.length; tap++)
        sum += kernel[tap] * values[y * width + columns[x + tap]];
      result[x * height + y] = sum;
    }
  }
  return { width: height, height: width, values: result };
}

function filter(plane: Plane, alongX: number[], alongY: number[]): Float32Array {
  return filterAndTurn(filterAndTurn(plane, alongX), alongY).values;
}

function rescaled(values: Float32Array): Float32Array {
  const low = values.reduce((a, b) => Math.min(a, b));
  const span = values.reduce((a, b) => Math.max(a, b)) - low || 1;
  return values.map((value) => (value - low) / span);
}

function fillHoles({ width, height, values }: Grid<Uint8Array>): Uint8Array {
  const gaps = labelComponents(width, height, (at) => values[at] === 0).values;
  const open = new Set<number>();
  for (let x = 0; x < width; x++) open.add(gaps[x]).add(gaps[(height - 1) * width + x]);
  for (let y = 0; y < height; y++) open.add(gaps[y * width]).add(gaps[y * width + width - 1]);
  return values.map((value, at) => value || Number(!open.has(gaps[at])));
}

/** Spreads `value` by the ellipse: 0 erodes, 1 dilates. */
function spread({ width, height, values }: Grid<Uint8Array>, value: number): Grid<Uint8Array> {
  const result = values.slice();
  for (let at = 0; at < values.length; at++) {
    if (values[at] !== value) continue;
    const [x, y] = [at % width, Math.floor(at / width)];
    ELLIPSE_ROWS.forEach((reach, i) => {
      const row = y + i - 2;
      if (row < 0 || row >= height) return;
      result.fill(
        value,
        row * width + Math.max(x - reach, 0),
        row * width + Math.min(x + reach + 1, width),
      );
    });
  }
  return { width, height, values: result };
}

/** Floods the mask from the markers, lowest pixel first. */
function watershed(markers: Labels, depth: Float32Array, mask: Int32Array): Labels {
  const values = markers.values.map((label, at) => (mask[at] ? label : 0));
  const queue = new FlatQueue<number>();
  let age = 0;
  // Among equal depths the pixel that was reached first goes first.
  const enqueue = (at: number): void => queue.push(at, depth[at] + age++ * 1e-15);
  values.forEach((label, at) => {
    if (label > 0) enqueue(at);
  });
  for (let at = queue.pop(); at !== undefined; at = queue.pop()) {
    const label = values[at];
    forNeighbours(markers, at, (next) => {
      if (values[next] > 0 || !mask[next]) return;
      values[next] = label;
      enqueue(next);
    });
  }
  return { ...markers, values };
}

export function hoverNetInstances(foreground: Maps, distances: Maps): Labels {
  const { width, height, planes } = foreground;
  const size = { width, height };
  // With two channels this holds for logits and for probabilities alike.
  const isNucleus = (at: number): boolean =>
    planes.length > 1 ? planes[1][at] >= planes[0][at] : planes[0][at] >= 0.5;
  const mask = labelComponents(width, height, isNucleus, MIN_AREA_PX).values;

  const [horizontal, vertical] = distances.planes.map((values) => ({
    ...size,
    values: rescaled(values),
  }));
  const acrossX = rescaled(filter(horizontal, DERIVATIVE, SMOOTH));
  const acrossY = rescaled(filter(vertical, SMOOTH, DERIVATIVE));
  const edges = acrossX.map((value, at) => (mask[at] ? 1 - Math.min(value, acrossY[at]) : 0));

  const inner = Uint8Array.from(mask, (label, at) =>
    Number(label > 0 && edges[at] < EDGE_THRESHOLD),
  );
  const opened = spread(
    spread({ ...size, values: fillHoles({ ...size, values: inner }) }, 0),
    1,
  ).values;
  const markers = labelComponents(width, height, (at) => opened[at] > 0, MIN_AREA_PX);

  const blur = [0.25, 0.5, 0.25];
  const depth = filter(
    { ...size, values: edges.map((edge, at) => (mask[at] ? edge - 1 : 0)) },
    blur,
    blur,
  );
  return watershed(markers, depth, mask);
}

/** The class of most pixels, passing over background. Its probability is that share of them. */
function majorityClass({ planes }: Maps, pixels: number[]): Omit<Detection, 'outline'> {
  const votes = planes.map(() => 0);
  for (const at of pixels)
    votes[planes.reduce((best, plane, i) => (plane[at] > planes[best][at] ? i : best), 0)]++;
  const { classIndex } = bestClass(votes.slice(1));
  return classIndex === undefined
    ? {}
    : { classIndex, classProbability: votes[classIndex + 1] / pixels.length };
}

export function decodeHoverNet(
  output: NetworkOutput,
  names: { foreground: string; horizontalVertical: string; classes?: string },
): Detection[] {
  const labels = hoverNetInstances(
    output.maps(names.foreground),
    output.maps(names.horizontalVertical, 2),
  );
  const classes = names.classes === undefined ? undefined : output.maps(names.classes, 2);
  // The maps cover only the middle of the patch.
  const [left, top] = [(output.width - labels.width) / 2, (output.height - labels.height) / 2];
  if (output.marginPx < left + MIN_OVERLAP_PX) {
    throw new Error(
      `it crops ${left} px, so its card needs a marginPx of at least ${left + MIN_OVERLAP_PX}.`,
    );
  }
  return pixelsByLabel(labels)
    .filter((pixels) => pixels.length > 0)
    .map((pixels) => ({
      outline: traceOutline(labels, pixels).map(([x, y]) => [x + left, y + top]),
      ...(classes && majorityClass(classes, pixels)),
    }));
}
