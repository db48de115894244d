import { transfer } from 'comlink';
import type { ObjectTable } from '../../objects/table';

/** Moves the tables' large arrays to the page, where copying them would block it. */
export function moving<Result>(result: Result, ...tables: ObjectTable[]): Result {
  const buffers = tables
    .flat()
    .flatMap((chunk) => [chunk.vertices, chunk.objectIds, ...chunk.measurements.values()]);
  return transfer(
    result,
    buffers.map(({ buffer }) => buffer as ArrayBuffer),
  );
}
