import { type Chunk, valueAt } from '../../objects/chunk';
import type { Filter } from '../../objects/filter';
import { type Range, shareOf } from '../../objects/statistics';
import type { ObjectTable } from '../../objects/table';
import { packRgb, type Rgb } from '../../slide/raster';
import type { LayerStyle } from '../../storage/work';
import type { Ground } from '../../tissue/tissue-cover';
import { colorScaleOf, findOpacity, parseColor } from '../color-maps';

export const UNCLASSIFIED_COLOR: Rgb = [0, 229, 255];
const NO_VALUE = packRgb([150, 150, 150]);

export interface PaintOptions {
  /** Colour by this measurement, and otherwise by class. */
  scale?: { measurement: string; range: Range } & Pick<
    LayerStyle,
    'colorMap' | 'gradient' | 'isClearWhenLow'
  >;
  /** For patches: they are cut to this tissue, and fill it to its edge. */
  ground?: Ground;
  /** For patches. Unless given, they are smooth if they overlap. */
  isSmooth?: boolean;
  filter?: Filter;
  /** For objects that have no colour of their own. */
  plainColor?: Rgb;
}

/** Gives objects their colours. A new `Paint` means that all must be drawn again. */
export class Paint {
  private readonly colors = new WeakMap<Chunk, Uint32Array>();
  private readonly ramp: Uint32Array;
  private readonly opacities: Float32Array;

  constructor(readonly options: PaintOptions) {
    const colorAt = colorScaleOf(options.scale ?? { colorMap: 'viridis' });
    this.ramp = Uint32Array.from({ length: 256 }, (_, step) =>
      packRgb(parseColor(colorAt(step / 255))),
    );
    this.opacities = Float32Array.from(this.ramp, (_, step) =>
      findOpacity(options.scale ?? { colorMap: 'viridis' }, step / 255),
    );
  }

  colorOfValue(value: number): number {
    const { scale } = this.options;
    return scale && !Number.isNaN(value)
      ? this.ramp[Math.round(255 * shareOf(value, scale.range))]
      : NO_VALUE;
  }

  /** A heatmap's pixel, premultiplied. `cover` runs from 0 to 1. */
  veilOfValue(value: number, cover: number): number {
    const step = Math.round(255 * shareOf(value, this.options.scale?.range ?? [0, 1]));
    const color = this.ramp[step];
    const opacity = Math.round(256 * cover * this.opacities[step]);
    // Two channels at a time, each with a free byte above it.
    const redAndBlue = (((color & 0xff00ff) * opacity) >>> 8) & 0xff00ff;
    const greenAndAlpha = (((color >>> 8) & 0xff00ff) * opacity) & 0xff00ff00;
    return redAndBlue | greenAndAlpha;
  }

  /** A packed colour for each row, and 0 for those that are filtered out. */
  colorsOf(chunk: Chunk): Uint32Array {
    const known = this.colors.get(chunk);
    if (known) return known;
    const { scale, filter, plainColor = UNCLASSIFIED_COLOR } = this.options;
    const passes = filter?.(chunk);
    const values = scale && chunk.measurements.get(scale.measurement);
    const colors = new Uint32Array(chunk.count).map((_, row) => {
      if (passes && !passes(row)) return 0;
      if (scale && (values || !this.options.plainColor))
        return this.colorOfValue(values?.[row] ?? Number.NaN);
      return packRgb(
        valueAt(chunk.extras, row)?.color ?? valueAt(chunk.classes, row)?.color ?? plainColor,
      );
    });
    this.colors.set(chunk, colors);
    return colors;
  }
}

/** What the viewer needs to know of a layer. */
export interface DrawnLayer {
  id: string;
  table: ObjectTable;
  paint: Paint;
  opacity: number;
  /** Patches with a measurement are filled, and blended where they overlap. */
  isHeatmap: boolean;
  lineWidthPx: number;
  /** Those chunks of `table` that are only a first, coarse look. */
  sketch?: ObjectTable;
  /** In a view narrower than this many level-0 pixels it fades away, and leaves its outlines. */
  fadesWithinPx?: number;
}
