import { readFileSync } from 'node:fs';
import { max } from 'd3-array';
import { InferenceSession, Tensor } from 'onnxruntime-web';
import { expect, test } from 'vitest';
import { withWinograd } from './winograd';

test.each(['network', 'immunostain'])(
  '%s gives the same, also where a level is no multiple of four',
  async (name) => {
    const file = readFileSync(`models/nuclei/${name}.onnx`);
    const rewritten = withWinograd(file, 32);
    expect(Buffer.from(rewritten).includes('winograd')).toBe(true);
    const pixels = Float32Array.from(
      { length: 3 * 96 * 160 },
      (_, at) => Math.sin(at * 0.37) * Math.cos(at * 0.011),
    );
    async function run(graph: Uint8Array) {
      const session = await InferenceSession.create(graph, { logSeverityLevel: 3 });
      return session.run({ [session.inputNames[0]]: new Tensor(pixels, [1, 3, 96, 160]) });
    }
    const [plain, fast] = [await run(file), await run(rewritten)];
    for (const [key, { data, dims }] of Object.entries(plain)) {
      expect(fast[key].dims).toEqual(dims);
      expect(max(data, (value, at) => Math.abs(value - fast[key].data[at]))).toBeLessThan(1e-3);
    }
  },
);
