import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { hoverNetInstances } from './hovernet';

test("the instances are TIAToolbox's, on the same maps", () => {
  const [width, height] = [164, 132];
  const stored = new Int8Array(gunzipSync(readFileSync('e2e/reference/hovernet-instances.bin.gz')));
  const [foreground, horizontal, vertical, theirs] = [0, 1, 2, 3].map((i) =>
    stored.subarray(i * width * height, (i + 1) * width * height),
  );
  const maps = (...planes: Int8Array[]) => ({
    width,
    height,
    planes: planes.map((plane) => Float32Array.from(plane, (value) => value / 100)),
  });
  const ours = hoverNetInstances(maps(foreground), maps(horizontal, vertical));

  const names = [...new Set(theirs)].sort((a, b) => a - b);
  expect(ours.count).toBe(names.length - 1);
  expect(ours.count).toBeGreaterThan(25);
  expect(theirs.filter((label, at) => names[ours.values[at]] !== label)).toHaveLength(0);
});
