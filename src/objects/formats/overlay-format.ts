import type { Point } from '../../slide/box';
import type { SlideInfo } from '../../slide/slide';
import type { SlideObject } from '../slide-object';
import type { ObjectTable } from '../table';

/** Where a layer came from. Written into files that have a place for it. */
export type Provenance = Record<string, unknown>;

/** What some formats need to know of where they will lie. */
export interface Placement {
  slide?: Pick<
    SlideInfo,
    'width' | 'height' | 'mpp' | 'magnification' | 'bounds' | 'scenes' | 'centreNm' | 'pixelNm'
  > & { name?: string };
  /** For patches whose file gives only their corners. */
  patchSizePx?: number;
  /** The one that a file of QuPath's was made on. */
  scene?: number;
}

export type WarningReason = 'patch-size-guessed' | 'scene-guessed';

export interface ReadContext extends Placement {
  warn(cause: string, reason?: WarningReason): void;
  /** For a file that turns out to count from this place on the slide. */
  countFrom?(origin: Point): void;
  /** For a file that turns out to be QuPath's. */
  noteCropped?(): void;
  /** For a file that Coverslip wrote. */
  noteHeader?(header: Provenance): void;
}

export interface OverlayReader {
  /** Judges by content; extensions are never trusted. */
  detect(file: Blob): Promise<boolean>;
  /** Batches of objects as the file has them, valid or not. Null is an entry with no shape. */
  read(file: Blob, context: ReadContext): AsyncIterable<(SlideObject | null)[]>;
  /** Set if its coordinates count from the corner of a slide's bounds or of a scene, as QuPath's do. */
  isCropped?: boolean;
}

export type OverlayWriter = (table: ObjectTable, provenance: Provenance) => Promise<Blob>;
