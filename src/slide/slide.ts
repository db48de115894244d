import type { Box, Point } from './box';
import type { ByteSource, Bytes } from './file-ref';
import type { Raster, Rgb } from './raster';

export interface Level {
  width: number;
  height: number;
  tileWidth: number;
  tileHeight: number;
  /** Level-0 pixels per pixel of this level. */
  scaleX: number;
  scaleY: number;
}

/** What is known of a slide without reading pixels. Plain data, so it can leave a worker. */
export interface SlideInfo {
  name: string;
  format: string;
  width: number;
  height: number;
  /** Micrometres per level-0 pixel. Null where the file does not say: it is never assumed. */
  mpp: number | null;
  magnification: number | null;
  /** From the largest to the smallest. */
  levels: Level[];
  channels: string[];
  associated: string[];
  /** Brightfield unless given. */
  modality?: 'brightfield' | 'fluorescence' | 'radiology';
  /** One for each channel, where the pixels are more than plain 8-bit RGB or grey. */
  bands?: Band[];
  /** How many focal planes or slices, and time points, where there is more than one. */
  frames?: Frame & { firstZ?: number };
  /** The part that was scanned, which QuPath crops the slide to. */
  bounds?: Box;
  /** Where there are several, each of which QuPath opens as an image of its own. */
  scenes?: Box[];
  /** Where the image's centre lies from that of the glass. Hamamatsu's annotations count from there. */
  centreNm?: Point;
  /** With `centreNm`. The two sides differ a little. */
  pixelNm?: Point;
  metadata?: Record<string, string>;
  hasProfile?: boolean;
  /** What the user should know of a slide that opened all the same. */
  notes?: string[];
}

export interface Band {
  color?: Rgb;
  /** The values that the file says to show as darkest and brightest. */
  window?: readonly [low: number, high: number];
  /** Set if high values are dark. */
  isInverted?: boolean;
}

export interface Frame {
  z: number;
  t: number;
}

export type Samples =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | Float64Array;

/** One channel's stored values. */
export interface Plane {
  width: number;
  height: number;
  values: Samples;
  isDamaged?: boolean;
}

export interface TileAddress {
  level: number;
  column: number;
  row: number;
  frame: Frame;
  signal?: AbortSignal;
}

export const firstFrame = ({ frames }: Pick<SlideInfo, 'frames'>): Frame => ({
  z: frames?.firstZ ?? 0,
  t: 0,
});

export const framesOf = (z: number, t = 1): Frame | undefined => (z * t > 1 ? { z, t } : undefined);

export const isBrightfield = ({ modality = 'brightfield' }: SlideInfo): boolean =>
  modality === 'brightfield';

export const RGB_CHANNELS = ['Red', 'Green', 'Blue'];

/**
 * Levels, a pixel size and tiles, whatever the file's format.
 *
 * @example
 * const slide = completePyramid(await openSlide(file));
 * const pixels = await readRegion(slide, { x: 0, y: 0, width: 256, height: 256, scale: { mpp: 1 } });
 */
export interface Slide extends SlideInfo {
  /** A tile at the right or bottom edge is cut to the level. The caller must not change it. */
  readTile(
    level: number,
    column: number,
    row: number,
    signal?: AbortSignal,
    frame?: Frame,
  ): Promise<Raster>;
  /** A complete pyramid's own way to read a box inside a level. */
  readBox?(level: number, box: Box, signal?: AbortSignal): Promise<Raster>;
  /** There if `bands` is. Its tiles are those of the stored levels. */
  readBand?(band: number, tile: TileAddress): Promise<Plane>;
  readAssociated?(name: string): Promise<Raster>;
  /** The ICC profile. */
  readProfile?(): Promise<Uint8Array>;
  /** What tells this slide from any other, where its first file does not. */
  identify?(): Promise<(string | Bytes)[]>;
}

/** A format gives `readTile`, or `bands` and `readBand`. */
export type StoredSlide = Omit<Slide, 'name' | 'format' | 'readTile'> &
  Partial<Pick<Slide, 'readTile'>>;

export interface SlideFormat {
  name: string;
  /** `head` is the start of the file. Extensions are never trusted. */
  detect(head: Uint8Array, source: ByteSource): boolean | Promise<boolean>;
  open(source: ByteSource): Promise<StoredSlide>;
}

/** The pixel sizes that are believed. Outside them lie defaults such as 72 dpi, and typos. */
export const MPP_RANGE = { min: 0.02, max: 16 };

export function believableMpp(mpp: number): number | null {
  return mpp >= MPP_RANGE.min && mpp <= MPP_RANGE.max ? mpp : null;
}

/** The scan's magnification, or failing that the convention that 10× is 1 µm/px. */
export function baseMagnification({
  magnification,
  mpp,
}: Pick<SlideInfo, 'magnification' | 'mpp'>): number | null {
  return magnification ?? (mpp === null ? null : 10 / mpp);
}

/**
 * A level within a pixel of a whole fraction of level 0 was made by that factor and then cut to
 * whole pixels. Any other level was stretched to fit, each axis by its own ratio.
 */
export function levelScale(
  base: Pick<Level, 'width' | 'height'>,
  level: Pick<Level, 'width' | 'height'>,
): Pick<Level, 'scaleX' | 'scaleY'> {
  const [scaleX, scaleY] = [base.width / level.width, base.height / level.height];
  const whole = Math.round(base.width > base.height ? scaleX : scaleY);
  const fits =
    Math.abs(base.width / whole - level.width) < 1 &&
    Math.abs(base.height / whole - level.height) < 1;
  return fits ? { scaleX: whole, scaleY: whole } : { scaleX, scaleY };
}

/** What names no plane lies on all. */
export const sharePlane = (first?: Partial<Frame>, second?: Partial<Frame>): boolean =>
  !first || !second || (first.z === second.z && first.t === second.t);

/** Without its readers, so that it can go to another thread. */
export function infoOf(slide: Slide): SlideInfo {
  const plain = Object.entries(slide).filter(([, value]) => typeof value !== 'function');
  return Object.fromEntries(plain) as unknown as SlideInfo;
}
