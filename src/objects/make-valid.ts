import type { Geometry } from './geometry';
import { isPlainlyValid } from './validity';

/** The geometry itself if QuPath would take it, or else a repaired one. JTS loads only if needed. */
export async function makeValid(geometry: Geometry): Promise<Geometry> {
  return isPlainlyValid(geometry) ? geometry : (await import('./repair')).repair(geometry);
}
