import type { HeatmapRun } from '../../analyses/heatmap/findings';
import type { Count } from '../../analyses/nuclei/count';
import { COLUMN_TITLES } from '../../analyses/regions/measurements';
import {
  ATTENTION_RAW,
  ATTENTION_WEIGHT,
  CORRECTED,
  EVIDENCE,
  isProbability,
  PROBABILITY,
} from '../../mil/attention';
import type { Backend } from '../../nn/network';
import { UNITS } from '../../nuclei/measurements';

export const formatCount = (count: number): string => Math.round(count).toLocaleString('en');

export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size >= 1000) return formatCount(value);
  return size > 0 && size < 1e-3 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
}

/** Never 0% or 100% unless it is exactly that. */
export function formatPercent(share: number): string {
  if (share > 0 && share < 0.005) return '<1%';
  return share < 1 && share >= 0.995 ? '>99%' : `${Math.round(share * 100)}%`;
}

export function formatLength(um: number): string {
  return um >= 1000 ? `${formatNumber(um / 1000)} mm` : `${formatNumber(um)} µm`;
}

export function formatArea(um2: number): string {
  return um2 >= 1e4 ? `${formatNumber(um2 / 1e6)} mm²` : `${formatNumber(um2)} µm²`;
}

export function formatDuration(seconds: number): string {
  return seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

export function formatBytes(bytes: number): string {
  return bytes >= 1e9 ? `${formatNumber(bytes / 1e9)} GB` : `${formatNumber(bytes / 1e6)} MB`;
}

export function formatMeasurement(name: string, value: number): string {
  if (isProbability(name) && value >= 0 && value <= 1) return formatPercent(value);
  const unit = UNITS.get(name);
  if (unit === 'µm²') return formatArea(value);
  return unit === 'µm' ? formatLength(value) : formatNumber(value);
}

const LABELS = new Map([
  [ATTENTION_RAW, 'Attention'],
  [ATTENTION_WEIGHT, 'Attention weight'],
  [EVIDENCE, 'Signed evidence'],
  [PROBABILITY, 'Probability'],
  [CORRECTED, 'As corrected by your marks'],
  ...COLUMN_TITLES,
]);

/** Other measurements go by the names that filters and exports use. */
export const measurementLabel = (name: string): string => LABELS.get(name) ?? name;

/** The largest of 1, 2 or 5 times a power of ten that is at most `limit`. */
export function roundLength(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

/** A model with no attention shows something else in its place, which goes by its own name. */
export function legendLabel(measurement: string, run: HeatmapRun | undefined): string {
  return run?.isAttribution && measurement === ATTENTION_RAW
    ? 'Gradient attribution'
    : measurementLabel(measurement);
}

export const BACKEND_NAMES: Record<Backend, string> = {
  webgpu: 'WebGPU',
  wasm: 'WebAssembly',
  native: 'Native',
};

export const STAIN_NAMES = { 'H&E': 'H&E', 'H-DAB': 'Haematoxylin with DAB', unknown: 'Unknown' };

export const formatIndex = (share: number): string => `${(100 * share).toFixed(1)}%`;

export const describeCount = ({ positive, total }: Pick<Count, 'positive' | 'total'>): string =>
  total > 0
    ? `${formatIndex(positive / total)} (${formatCount(positive)} of ${formatCount(total)})`
    : 'no cells';

/** For a picture `widthPx` wide, with `zoom` of its pixels to one of the slide's. */
export function chooseScaleBar(
  widthPx: number,
  zoom: number,
  mpp: number | null,
): { lengthPx: number; text: string } {
  const perPixel = (mpp ?? 1) / zoom;
  const length = roundLength((widthPx * perPixel) / 4);
  return {
    lengthPx: length / perPixel,
    text: mpp ? formatLength(length) : `${formatCount(length)} px`,
  };
}
