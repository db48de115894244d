import { expect, test } from 'vitest';
import { BUNDLED_MODELS } from './bundled-models';
import { readModel } from './model';

const { card } = BUNDLED_MODELS.find((model) => model.card.kind === 'nuclei');
const read = (json: object, ...names: string[]) =>
  readModel(
    new File([JSON.stringify(json)], 'card.json'),
    names.map((name) => new File([], name)),
  );

test('every trained model states its data, limits and measured scores', () => {
  for (const { card } of BUNDLED_MODELS.filter(({ files }) => Object.keys(files).length > 0)) {
    expect(Object.values(card)).not.toContain('not stated');
    expect(card.limits).toBeDefined();
    expect(card.scores).not.toEqual([]);
  }
});

test('a wrong card is refused with the field or the file that is wrong', async () => {
  await expect(read({ ...card, network: { ...card.network, mpp: '0.5' } })).rejects.toThrow(
    /^card.json: .*network.mpp/,
  );
  await expect(read({ ...card, marginPx: 256 })).rejects.toThrow(/marginPx/);
  await expect(read({ ...card, margin: 2 })).rejects.toThrow(/"margin"/);
  await expect(read(card, 'other.onnx')).rejects.toThrow(/names network.onnx/);
});
