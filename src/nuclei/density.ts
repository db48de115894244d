import { centreAt, valueAt } from '../objects/chunk';
import { buildChunks } from '../objects/chunk-builder';
import { rectangle } from '../objects/geometry';
import { classesOf, type ObjectTable } from '../objects/table';

const WINDOW_UM = 100;
export const ALL_PER_MM2 = 'All per mm²';

/** Half-overlapping windows of 100 µm, each with its objects per mm², in all and by class. */
export function densityTable(table: ObjectTable, mpp: number): ObjectTable {
  const classNames = classesOf(table).map(({ name }) => name);
  const step = WINDOW_UM / 2 / mpp;
  const ROW = 2 ** 20;
  const windows = new Map<number, number[]>();
  for (const chunk of table) {
    for (let row = 0; row < chunk.count; row++) {
      const [x, y] = centreAt(chunk, row).map((at) => Math.floor(at / step));
      const classIndex = classNames.indexOf(valueAt(chunk.classes, row)?.name ?? '');
      for (let top = Math.max(y - 1, 0); top <= y; top++) {
        for (let left = Math.max(x - 1, 0); left <= x; left++) {
          const counts =
            windows.get(top * ROW + left) ?? new Array<number>(classNames.length + 1).fill(0);
          windows.set(top * ROW + left, counts);
          counts[0]++;
          if (classIndex >= 0) counts[classIndex + 1]++;
        }
      }
    }
  }
  const names = [ALL_PER_MM2, ...classNames.map((name) => `${name} per mm²`)];
  const areaMm2 = (WINDOW_UM / 1000) ** 2;
  return buildChunks(
    [...windows]
      .sort(([a], [b]) => a - b)
      .map(([key, counts]) => ({
        type: 'tile',
        geometry: rectangle({
          x: (key % ROW) * step,
          y: Math.floor(key / ROW) * step,
          width: 2 * step,
          height: 2 * step,
        }),
        measurements: Object.fromEntries(names.map((name, i) => [name, counts[i] / areaMm2])),
      })),
  );
}
