import { readFileSync } from 'node:fs';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { objectsOf } from '../objects/table';
import { z } from '../slide/zod';
import { readProject } from './project-file';

/** Saved from the page in format 1. It must open in every later release, so it is never written again. */
const FORMAT_1 = readFileSync('e2e/reference/format-1.coverslip');
const read = (bytes: Uint8Array) => readProject(new File([bytes], 'work.coverslip'));

test('a project of format 1 opens whole', async () => {
  const { record, layers } = await read(FORMAT_1);
  expect(record).toMatchObject({
    name: 'tiled-deflate.tiff',
    settings: { overlap: 0.75 },
    view: { rotationDeg: 15 },
  });
  expect(layers).toMatchObject([
    {
      name: 'Heatmap',
      style: { opacity: 0.3 },
      run: { card: { name: 'breast-idc' }, isComplete: true },
    },
    { name: 'Drawings', isDrawing: true },
  ]);
  expect(layers.map(({ table }) => [...objectsOf(table)].map(({ type }) => type))).toEqual([
    ['tile', 'tile'],
    ['annotation'],
  ]);
});

test("a run's findings are held to the schema that is given for it", async () => {
  const reading = readProject(new File([FORMAT_1], 'work.coverslip'), () =>
    z.object({ prediction: z.string() }),
  );
  await expect(reading).rejects.toThrow('damaged (at layers.0.run.prediction)');
});

test('a project that is newer or cut off says so', async () => {
  const entries = unzipSync(FORMAT_1);
  const newer = strFromU8(entries['project.json']).replace(
    '"formatVersion": 1',
    '"formatVersion": 99',
  );
  await expect(read(zipSync({ ...entries, 'project.json': strToU8(newer) }))).rejects.toThrow(
    /^work.coverslip: .*newer Coverslip/,
  );
  await expect(read(FORMAT_1.subarray(0, 900))).rejects.toThrow(/^work.coverslip: .*cut off/);
});
