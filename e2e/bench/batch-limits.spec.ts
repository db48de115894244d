/** Batches that are too large for the tests. */

import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { max } from 'd3-array';
import sharp from 'sharp';
import { readNpy } from '../../src/mil/features/npy';
import { Graph } from '../../src/nn/graph/graph';
import { watchBatch } from './batch-support';
import { report, timePeer } from './support';

const out = (name: string) => test.info().outputPath(name);

/** A network that sees a round nucleus in every 8 × 8 px, whatever it is shown. */
function writeGridModel() {
  const side = 512;
  const toCentre = (at: number, plane: number) =>
    3.5 - ((plane === 0 ? at % side : Math.floor(at / side)) % 8);
  const planes = (value: (at: number, plane: number) => number) =>
    Float32Array.from({ length: 2 * side ** 2 }, (_, at) =>
      value(at % side ** 2, Math.floor(at / side ** 2)),
    );
  const graph = new Graph();
  const nothing = graph.input('pixels', [1, 3, side, side]).slice(1, 0, 2).mul(0);
  const add = (data: Float32Array) => nothing.add(graph.constant(data, [1, 2, side, side]));
  const masks = add(planes((at) => Number(Math.hypot(toCentre(at, 0), toCentre(at, 1)) < 3)));
  writeFileSync(out('grid.onnx'), graph.toOnnx({ masks, offsets: add(planes(toCentre)) }));
  const card = {
    kind: 'nuclei',
    name: 'grid',
    network: { file: 'grid.onnx', mpp: 2, patchSizePx: side, mean: [0, 0, 0], std: [1, 1, 1] },
    decoder: { name: 'offsets', masks: 'masks', offsets: 'offsets' },
    marginPx: 32,
  };
  writeFileSync(out('card.json'), JSON.stringify(card));
  return out('card.json');
}

test('five million nuclei', async () => {
  const side = 17_920;
  await sharp({
    create: { width: side, height: side, channels: 3, background: '#c890b8' },
    limitInputPixels: false,
  })
    .tiff({ tile: true, pyramid: true })
    .toFile(out('pink.tiff'));
  const flags = ['--mpp', '2', '--mask', 'none', '--backend', 'native'];
  const { result, finding, exporting } = await watchBatch(
    out('nuclei.geojson'),
    writeGridModel(),
    out('pink.tiff'),
    ...flags,
  );
  expect(result.objects).toBe((side / 8) ** 2);
  report(`${result.objects} nuclei`, {
    'found (s)': finding.seconds,
    'export (s)': exporting.seconds,
    'export (GB)': statSync(out('nuclei.geojson')).size / 1e9,
    'peak before it (MB)': finding.peak,
    'during it': exporting.peak,
  });
  rmSync(out('nuclei.geojson'));
});

test('an encoder that is too large for a browser', async () => {
  const folder = out('vit-huge');
  const peer = timePeer('large_encoder', folder);
  test.skip(!peer, 'COVERSLIP_PYTHON is not set');
  const flags = ['--mpp', '0.5', '--mask', 'none', '--backend', 'native'];
  const { finding } = await watchBatch(
    out('features.npy'),
    folder,
    join(folder, 'picture.png'),
    ...flags,
  );
  const { data } = readNpy(readFileSync(out('features.npy')));
  expect(data).toHaveLength(peer.features.length);
  report('An untrained ViT-H/14', {
    'weights (GB)': statSync(join(folder, 'model.safetensors')).size / 1e9,
    'greatest difference from PyTorch': max(data, (value, at) =>
      Math.abs(value - peer.features[at]),
    ),
    'loaded and run once (s)': finding.seconds,
    'peak (MB)': finding.peak,
  });
  rmSync(folder, { recursive: true });
});
