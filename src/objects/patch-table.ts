import type { Box } from '../slide/box';
import { buildChunks } from './chunk-builder';
import { type Columns, withMeasurements } from './columns';
import { rectangle } from './geometry';
import type { ObjectTable } from './table';

export function patchTable(patches: Box[], columns: Columns = {}): ObjectTable {
  const tiles = buildChunks(patches.map((patch) => ({ type: 'tile', geometry: rectangle(patch) })));
  return withMeasurements(tiles, columns);
}
