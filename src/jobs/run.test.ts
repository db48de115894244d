import { expect, test } from 'vitest';
import { assembleModel } from '../nn/model';
import { modelFingerprint, weightsFingerprint } from '../storage/fingerprint';
import { DEFAULT_SETTINGS } from '../storage/work';
import { hasSameWeights, newRun } from './run';

const encoder = { file: 'e.onnx', mpp: 1, patchSizePx: 32 };
const modelOf = (graph: string, weights: string) =>
  assembleModel({ kind: 'encoder', name: 'mine', encoder }, [
    new File([graph], 'e.onnx'),
    new File([weights], 'e.onnx.data'),
  ]);

test('a run knows when its model has been replaced under the same card', async () => {
  const model = modelOf('graph', 'weights');
  const run = {
    ...newRun(model, DEFAULT_SETTINGS, 1, null),
    weights: await modelFingerprint(model),
  };
  expect(await hasSameWeights(modelOf('graph', 'weights'), run)).toBe(true);
  expect(await hasSameWeights(modelOf('graph', 'retrained'), run)).toBe(false);
});

test('features are cached apart for each graph, set of weights and precision', async () => {
  const keys = await Promise.all([
    weightsFingerprint(modelOf('graph', 'weights'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(modelOf('other', 'weights'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(modelOf('graph', 'retrained'), encoder, DEFAULT_SETTINGS),
    weightsFingerprint(modelOf('graph', 'weights'), encoder, { ...DEFAULT_SETTINGS, isFast: true }),
  ]);
  expect(new Set(keys).size).toBe(4);
});
