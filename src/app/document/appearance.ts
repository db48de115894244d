import { findGround } from '../../analyses/regions/outline';
import { EVIDENCE, isProbability } from '../../mil/attention';
import { valueAt } from '../../objects/chunk';
import type { Filter, FilterError } from '../../objects/filter';
import { type Range, rangeOf, valueAtShare } from '../../objects/statistics';
import { holdsOnly, type ObjectTable } from '../../objects/table';
import { parseFilter } from '../../objects/typed-filter';
import type { Rgb } from '../../slide/raster';
import type { Frame } from '../../slide/slide';
import type { Layer, LayerStyle } from '../../storage/work';
import type { Ground } from '../../tissue/tissue-cover';
import { type DrawnLayer, Paint } from '../../viewer/overlay/paint';
import { perDocument, type SlideDocument } from './slide-document';

/** What follows from a layer's objects and style together. */
export interface Appearance {
  drawn: DrawnLayer;
  typedFilter?: Filter;
  /** What is counted: the objects of the shown slice that pass the typed filter. */
  counted?: Filter;
  /** What is drawn: those, less the hidden classes and what lies under the threshold. */
  filter?: Filter;
  filterError?: FilterError;
  range?: Range;
}

export const EDGE_COLOR: Rgb = [24, 24, 32];

function hidingClasses(hidden: string[], filter: Filter | undefined): Filter | undefined {
  if (hidden.length === 0) return filter;
  return (chunk) => {
    const shown = ['', ...chunk.classes.values.map(({ name }) => name)].map(
      (name) => !hidden.includes(name),
    );
    const passes = filter?.(chunk);
    return (row) => shown[chunk.classes.codes[row]] && (passes?.(row) ?? true);
  };
}

/** A map with two ends has zero in its middle, so that evidence all on one side looks so. */
function colorRange(
  table: ObjectTable,
  { colorBy, colorMap, gradient }: LayerStyle,
): Range | undefined {
  if (colorBy === null) return undefined;
  if (isProbability(colorBy)) return [0, 1];
  const [low, high] = rangeOf(table, colorBy);
  const isSigned = colorBy === EVIDENCE || (low < 0 && high > 0);
  const reach = Math.max(-low, high);
  return !gradient && colorMap === 'blue-red' && isSigned ? [-reach, reach] : [low, high];
}

function aboveThreshold(
  { colorBy, threshold }: LayerStyle,
  range: Range | undefined,
  filter: Filter | undefined,
): Filter | undefined {
  if (!threshold || !range || colorBy === null) return filter;
  const least = valueAtShare(threshold, range);
  return (chunk) => {
    const values = chunk.measurements.get(colorBy);
    const passes = filter?.(chunk);
    // A graph's edges have no value where its nodes have.
    return (row) => !((values?.[row] ?? least) < least) && (passes?.(row) ?? true);
  };
}

/** A layer that names no plane lies on all. In one that does, QuPath leaves the first unnamed. */
function onFrame(
  table: ObjectTable,
  frame: Frame | undefined,
  filter: Filter | undefined,
): Filter | undefined {
  if (!frame) return filter;
  const unnamed = table.some(({ extras }) => extras?.values.some(({ plane }) => plane))
    ? { z: 0, t: 0 }
    : frame;
  return (chunk) => {
    const passes = filter?.(chunk);
    return (row) => {
      const { z = unnamed.z, t = unnamed.t } = valueAt(chunk.extras, row)?.plane ?? {};
      return z === frame.z && t === frame.t && (passes?.(row) ?? true);
    };
  };
}

/** Each layer's last appearance. Its parts are kept while they hold, and with them what is drawn and counted. */
const getLatest = perDocument(
  () =>
    new Map<
      string,
      {
        layer: Layer;
        mpp: number | null;
        frameKey?: string;
        paintKey: string;
        appearance: Appearance;
      }
    >(),
);

/** Undefined for a layer that does not know its tissue. */
export function getGround(doc: SlideDocument, { tissue, run }: Layer): Ground | undefined {
  return tissue && findGround(tissue, doc.slide.info, run?.scope);
}

export function getAppearance(doc: SlideDocument, layer: Layer): Appearance {
  const { mpp, frame } = doc;
  const latest = getLatest(doc);
  const { id, table, style } = layer;

  const frameKey = JSON.stringify(frame);
  const before = latest.get(id)?.frameKey === frameKey ? latest.get(id) : undefined;
  if (before?.layer === layer && before.mpp === mpp) return before.appearance;
  const holds = (...keys: (keyof LayerStyle)[]): Appearance | undefined =>
    before?.layer.table === table &&
    before.mpp === mpp &&
    keys.every((key) => before.layer.style[key] === style[key])
      ? before.appearance
      : undefined;

  const { typedFilter, filterError } = holds('filter') ?? parseFilter(table, style.filter, mpp);
  const counted = holds('filter')?.counted ?? onFrame(table, frame, typedFilter);
  const range = holds('colorBy', 'colorMap', 'gradient')?.range ?? colorRange(table, style);
  const filter =
    holds('filter', 'hiddenClasses', 'threshold', 'colorBy', 'colorMap', 'gradient')?.filter ??
    aboveThreshold(style, range, hidingClasses(style.hiddenClasses, counted));
  const scale =
    range && style.colorBy !== null
      ? {
          measurement: style.colorBy,
          range,
          colorMap: style.colorMap,
          gradient: style.gradient,
          isClearWhenLow: style.isClearWhenLow,
        }
      : undefined;
  const ground = scale && holdsOnly(table, 'tile') ? getGround(doc, layer) : undefined;
  const paintKey = JSON.stringify([
    scale,
    Boolean(ground),
    typedFilter && [style.filter, mpp],
    style.hiddenClasses,
    style.threshold,
    style.isSmooth,
  ]);
  const paint =
    before?.paintKey === paintKey
      ? before.appearance.drawn.paint
      : new Paint({
          scale,
          ground,
          filter,
          isSmooth: style.isSmooth,
          plainColor: layer.graphOf ? EDGE_COLOR : undefined,
        });
  const isHeatmap =
    (scale !== undefined || style.isFilled === true) &&
    holdsOnly(table, 'tile') &&
    !layer.run?.isStack;
  const drawn = {
    id,
    table,
    paint,
    opacity: style.opacity,
    isHeatmap,
    lineWidthPx: layer.isDrawing || layer.regionsOf || (scale && !layer.graphOf) ? 2.5 : 1.6,
  };
  const appearance = { typedFilter, counted, filterError, filter, range, drawn };
  latest.set(id, { layer, mpp, frameKey, paintKey, appearance });
  return appearance;
}
