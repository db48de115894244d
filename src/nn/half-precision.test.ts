import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { env, InferenceSession, Tensor } from 'onnxruntime-web';
import { expect, test } from 'vitest';
import { inHalfPrecision, toHalves } from './half-precision';

env.wasm.numThreads = 1;

function fromHalf(bits: number) {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  return (
    (bits >> 15 ? -1 : 1) * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14)
  );
}

test('a number becomes the nearest float16', () => {
  // As NumPy has them, but for the last, which it makes infinite.
  expect([...toHalves(Float32Array.of(0, 1, -2, 0.1, 6e-8, 65504, 1e9))]).toEqual([
    0, 0x3c00, 0xc000, 0x2e66, 1, 0x7bff, 0x7bff,
  ]);
  fc.assert(
    fc.property(fc.float({ min: 2 ** -24, max: 65000, noNaN: true }), (value) => {
      const [bits] = toHalves(Float32Array.of(value));
      const [below, own, above] = [-1, 0, 1].map((step) => Math.abs(fromHalf(bits + step) - value));
      expect(own).toBeLessThanOrEqual(Math.min(below, above));
    }),
  );
});

test.each([
  ['nuclei/network', 64],
  ['quality/network', 64],
  ['encoder/encoder', 128],
  ['breast-idc/encoder', 50],
])('%s in float16 is half the size, and gives nearly the same', async (name, side) => {
  const full = new Uint8Array(readFileSync(`models/${name}.onnx`));
  const half = inHalfPrecision(full);
  expect(half.length / full.length).toBeLessThan(0.55);
  const pixels = new Tensor(
    new Float32Array(3 * side * side).map((_, at) => 0.5 * Math.sin(at / 9) * Math.cos(at / 500)),
    [1, 3, side, side],
  );
  const outputs = [];
  for (const graph of [full, half]) {
    const session = await InferenceSession.create(graph, { logSeverityLevel: 3 });
    outputs.push(
      Object.values(await session.run({ [session.inputNames[0]]: pixels })).flatMap(({ data }) => [
        ...data,
      ]),
    );
  }
  const [expected, found] = outputs;
  const error =
    Math.hypot(...expected.map((value, at) => value - found[at])) / Math.hypot(...expected);
  expect(error).toBeGreaterThan(0);
  expect(error).toBeLessThan(0.01);
});
