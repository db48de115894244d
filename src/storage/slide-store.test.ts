import 'fake-indexeddb/auto';
import { expect, test } from 'vitest';
import { patchTable } from '../objects/patch-table';
import { countObjects } from '../objects/table';
import { DEFAULT_SETTINGS } from './run';
import { SlideStore } from './slide-store';
import { createLayer, type Layer } from './work';

const BOX = { x: 0, y: 0, width: 10, height: 10 };
const CHANGES: Record<string, (layer: Layer) => Partial<Layer>> = {
  reshape: () => ({ table: patchTable([BOX, BOX]), isEdited: true }),
  tick: () => ({ reviewed: ['1,1'] }),
  tickAnother: () => ({ reviewed: ['2,2'] }),
  fade: ({ style }) => ({ style: { ...style, opacity: 0.5 } }),
};

test.each([
  ['reshape', 'tick', 'tickAnother', 'fade'],
  ['tick', 'fade', 'tickAnother', 'reshape'],
])('tabs that %s, %s, %s and %s one layer lose nothing', async (...order) => {
  const fingerprint = order.join();
  const record = {
    formatVersion: 1,
    fingerprint,
    name: 'a',
    openedAt: 0,
    settings: DEFAULT_SETTINGS,
  };
  await new SlideStore(fingerprint).save(record, [createLayer('Regions', patchTable([BOX]))]);
  const tabs = order.map(() => new SlideStore(fingerprint));
  const loaded = await Promise.all(tabs.map((tab) => tab.load()));
  for (const [at, name] of order.entries()) {
    const [layer] = loaded[at].layers;
    expect(await tabs[at].save(record, [{ ...layer, ...CHANGES[name](layer) }])).toEqual([]);
  }
  const { layers } = await new SlideStore(fingerprint).load();
  expect(layers).toMatchObject([
    { isEdited: true, reviewed: ['1,1', '2,2'], style: { opacity: 0.5 } },
  ]);
  expect(countObjects(layers[0].table)).toBe(2);
});
