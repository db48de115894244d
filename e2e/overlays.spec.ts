import { join } from 'node:path';
import { coverslip } from './support/cli';
import { ROOT, realData } from './support/files';
import { expectQuPathToAccept } from './support/qupath';
import { expect, test } from './support/viewer';

/** How many objects each holds, and something that its first one must keep. */
const QUPATH_FILES = {
  'qupath-old-array-TCGA-EJ-5519.json': [
    3,
    { properties: { objectType: 'annotation', classification: { color: expect.any(Array) } } },
  ],
  'qupath-old-cell-nucleus.geojson': [
    1,
    { nucleusGeometry: { type: 'Polygon' }, properties: { objectType: 'cell' } },
  ],
  'qupath-new-cells-nucleus.geojson': [
    2,
    { nucleusGeometry: { type: 'Polygon' }, properties: { measurements: expect.any(Object) } },
  ],
  'qupath-new-cells-measurements.geojson': [131, {}],
  'qupath-05-color-no-class.geojson': [
    3,
    { properties: { color: expect.any(Array), name: expect.any(String) } },
  ],
  'qupath-new-holed.geojson': [1, { geometry: { type: 'Polygon' } }],
  'qupath-bare-geometry.geojson': [1, { properties: { objectType: 'annotation' } }],
};

test('files from every generation of QuPath are read', async () => {
  for (const [name, [count, first]] of Object.entries(QUPATH_FILES)) {
    const out = test.info().outputPath(`${name}.geojson`);
    coverslip('convert', realData(`overlays/${name}`), '--out', out);
    const features = expectQuPathToAccept(out);
    expect(features, name).toHaveLength(count);
    expect(features[0], name).toMatchObject(first);
  }
});

test('a store that TIAToolbox wrote is read', async () => {
  const out = test.info().outputPath('store.geojson');
  coverslip('convert', join(ROOT, 'e2e/reference/tiatoolbox.db'), '--out', out);
  expect(expectQuPathToAccept(out)).toMatchObject([
    {
      properties: {
        objectType: 'detection',
        classification: { name: '2' },
        measurements: { prob: 0.75 },
      },
    },
    {
      geometry: { coordinates: [expect.any(Array), expect.any(Array)] },
      properties: { classification: { name: 'Tumör' } },
    },
    { geometry: { type: 'MultiPolygon' }, properties: { metadata: { note: "a'b", key: 'pair' } } },
    { geometry: { type: 'Point', coordinates: [400.25, 7.5] } },
    { geometry: { type: 'LineString' }, properties: { name: 'ruler' } },
  ]);
});
