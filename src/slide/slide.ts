import type { ByteSource } from './byte-source';
import type { Raster } from './raster';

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
}

export interface Slide extends SlideInfo {
  /** A tile at the right or bottom edge is cut to the level. The caller must not change it. */
  readTile(level: number, column: number, row: number, signal?: AbortSignal): Promise<Raster>;
}

export interface SlideFormat {
  name: string;
  /** `head` is the start of the file. Extensions are never trusted. */
  detect(head: Uint8Array, source: ByteSource): boolean | Promise<boolean>;
  open(source: ByteSource): Promise<Omit<Slide, 'name' | 'format'>>;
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
