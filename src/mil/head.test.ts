import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { env, InferenceSession, Tensor } from 'onnxruntime-web';
import { expect, test } from 'vitest';
import { readStateDict } from '../nn/checkpoints/state-dict';
import { Head } from './head';

env.wasm.numThreads = 1;
const bytesOf = (name: string) => new Uint8Array(readFileSync(`e2e/reference/mil/${name}`));
const weightsOf = (name: string) => readStateDict(bytesOf(name));
const { bags, cases } = JSON.parse(readFileSync('e2e/reference/mil/cases.json', 'utf8'));

async function run(head: Head, { features: rows, coords, types = [] }) {
  const features = { data: Float32Array.from(rows.flat()), dims: [rows.length, rows[0].length] };
  const session = await InferenceSession.create(
    head.toOnnx({
      features,
      positions: coords && Float64Array.from(coords.flat()),
      types: Int32Array.from(types),
    }),
    { logSeverityLevel: 3 },
  );
  const { logits, attention } = await session.run({
    features: new Tensor(features.data, features.dims),
  });
  await session.release();
  return [[...logits.data], [...attention.data]];
}

function largestError(found: number[][], expected: number[][]) {
  expect(found.map(({ length }) => length)).toEqual(expected.map(({ length }) => length));
  return Math.max(...expected.flat().map((value, at) => Math.abs(value - found.flat()[at])));
}

test.each(Object.keys(cases))('%s is recognised, and matches to 1e-4', async (name) => {
  const { architecture, options, expected } = cases[name];
  const head = new Head(weightsOf(`${name}.safetensors`), { options });
  head.verify();
  expect([head.architecture.name, head.logitCount]).toEqual([architecture, expected[0][0].length]);
  for (const [index, bag] of bags.entries()) {
    expect(
      largestError(await run(head, bag), expected[index]),
      `a bag of ${bag.features.length}`,
    ).toBeLessThan(1e-4);
  }
});

const inGroups = (name: string) => bytesOf(`../groups/${name}`);
const groups = JSON.parse(readFileSync('e2e/reference/groups/cases.json', 'utf8'));

test.each(Object.keys(groups))(
  "%s, in another group's layout, is recognised and matches",
  async (name) => {
    const { architecture, options, expected } = groups[name];
    const head = Head.read(inGroups(`${name}.safetensors`), { options });
    head.verify();
    expect([head.architecture.name, head.logitCount]).toEqual([
      architecture,
      expected[0][0].length,
    ]);
    // The mean of 5,000 draws is only so exact.
    const tolerance = name === 'torchmil-sampled' ? 0.01 : 1e-4;
    for (const [index, bag] of bags.entries())
      expect(largestError(await run(head, bag), expected[index])).toBeLessThan(tolerance);
  },
);

test.each(['addict', 'omegaconf', 'argparse'])(
  'settings kept by %s are used, under any prefix',
  (name) => {
    const head = Head.read(inGroups(`${name}.ckpt`));
    head.verify();
    expect(head.options).toEqual({ activation: 'relu', heads: 2, addSelf: true });
    expect(head.purpose).toEqual({ classes: ['low', 'high'] });
    expect(Head.read(inGroups(`${name}.ckpt`), { options: { heads: 4 } }).options.heads).toBe(4);
  },
);

test('a checkpoint or its layout tells what its outputs mean', () => {
  const purposeOf = (name: string) => Head.read(inGroups(name)).purpose;
  expect(purposeOf('regression.ckpt')).toEqual({ task: 'regression', target: 'ki67' });
  expect(purposeOf('survival-amil.safetensors').task).toBe('survival');
  expect(purposeOf('dsmil.safetensors').task).toBe('multi-label');
  expect(purposeOf('mil-lab-dsmil.safetensors').task).toBeUndefined();
});

test('a model that was saved in parts is whole, and one saved with its class is refused', () => {
  expect(readStateDict(inGroups('in-parts.pth'))).toEqual(
    readStateDict(inGroups('dtfd-afs.safetensors')),
  );
  expect(() => readStateDict(inGroups('whole-model.pt'))).toThrow(/would run code.*state_dict/);
});

test('an unknown layout is told the nearest, and how it differs', () => {
  const renamed = [...readStateDict(inGroups('acmil.safetensors'))].map(
    ([key, tensor]) => [`net.${key.replace('Slide_classifier', 'head')}`, tensor] as const,
  );
  expect(() => new Head(new Map(renamed))).toThrow(
    /nearest layout is acmil's: this file lacks Slide_classifier.fc, and has .*head.fc/,
  );
});

test('self-attention in several blocks gives what it gives in one', async () => {
  // Repeating every instance leaves softmax attention as it was.
  const repeats = 60;
  const features = Array.from({ length: repeats }, () => bags[2].features).flat();
  const [logits, attention] = cases['torchmil-transformer'].expected[2];
  const found = await run(new Head(weightsOf('torchmil-transformer.safetensors')), {
    features,
    coords: null,
  });
  expect(largestError(found, [logits, new Array(repeats).fill(attention).flat()])).toBeLessThan(
    1e-4,
  );
});

test.each([
  ['zip.ckpt', 0],
  ['legacy-half.pth', 1e-3],
  ['bfloat16.safetensors', 1e-2],
])('%s holds the same weights', (name, tolerance) => {
  const [found, expected] = [name, 'torchmil-abmil.safetensors'].map(weightsOf);
  expect([...found.keys()].sort()).toEqual([...expected.keys()].sort());
  for (const [key, { data }] of expected)
    expect(largestError([[...found.get(key).data]], [[...data]])).toBeLessThanOrEqual(tolerance);
});

test('a pickle that calls anything else is refused', () => {
  const pickle = Buffer.from('\x80\x02cbuiltins\nprint\nX\x02\x00\x00\x00hi\x85R.', 'latin1');
  expect(() => readStateDict(pickle)).toThrow(/would run code \(builtins.print\)/);
});

test.each(['posix\nsystem', 'subprocess\nPopen', 'torch.hub\nload', 'mine\nhelper'])(
  'so is one that calls %j',
  (name) => {
    const pickle = Buffer.from(`\x80\x02c${name}\nX\x02\x00\x00\x00hi\x85R.`, 'latin1');
    expect(() => readStateDict(pickle)).toThrow('would run code');
  },
);

test('a damaged checkpoint is read or refused, and never hangs', () => {
  const names = fc.constantFrom(
    'zip.ckpt',
    'legacy-half.pth',
    'bfloat16.safetensors',
    '../groups/omegaconf.ckpt',
  );
  fc.assert(
    fc.property(
      names,
      fc.array(fc.tuple(fc.nat(999), fc.nat(255)), { maxLength: 3 }),
      (name, changes) => {
        const bytes = bytesOf(name);
        for (const [at, value] of changes) bytes[at % bytes.length] = value;
        try {
          return readStateDict(bytes) instanceof Map;
        } catch (error) {
          return error instanceof Error;
        }
      },
    ),
  );
});

test('weights that are missing, left over or unknown are named, and so is a wrong bag', async () => {
  const weights = weightsOf('torchmil-abmil.safetensors');
  const bias = weights.get('classifier.bias');
  expect(() => new Head(new Map([...weights, ['feat_ext.0.bias', bias]])).verify()).toThrow(
    'abmil has no place for feat_ext.0.bias',
  );
  expect(() =>
    new Head(new Map([...weights].filter(([key]) => key !== 'classifier.bias'))).verify(),
  ).toThrow('lacks the weight classifier.bias');
  expect(() => new Head(new Map([['conv1.bias', bias]]))).toThrow(
    /conv1.bias.*are not those of abmil/,
  );
  expect(() => new Head(weights).check(null, 5, 1024, 'a.h5')).toThrow(
    'takes 10 features a patch, but a.h5 has 1024',
  );
  expect(() => new Head(weights).check(null, 100_001, 10, 'a.h5')).toThrow('at most 100000');
  await expect(
    run(new Head(weightsOf('torchmil-sm-exact.safetensors')), { ...bags[1], coords: null }),
  ).rejects.toThrow('no coordinates');
});
