import type { SlideObject } from '../slide-object';
import type { ObjectTable } from '../table';

/** Where a layer came from. Written into files that have a place for it. */
export type Provenance = Record<string, unknown>;

export interface OverlayReader {
  /** Judges by content; extensions are never trusted. */
  detect(file: Blob): Promise<boolean>;
  /** Batches of objects as the file has them, valid or not. Null is an entry with no shape. */
  read(file: Blob): AsyncIterable<(SlideObject | null)[]>;
}

export type OverlayWriter = (table: ObjectTable, provenance: Provenance) => Promise<Blob>;
