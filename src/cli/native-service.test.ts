import { expect, test } from 'vitest';
import { NativeService } from './native-service';
import { serve } from './server';

test('the native back end answers only at its own address, which no two batches share', async () => {
  const [own, other] = [new NativeService(), new NativeService()];
  const server = await serve('public', [], 0, own.handle.bind(own));
  const ask = async (path: string) =>
    (await fetch(new URL(`${path}x/find`, server.url), { method: 'POST' })).status;
  expect([await ask(own.path), await ask(other.path), await ask('/native/')]).toEqual([
    200, 404, 404,
  ]);
  server.close();
});
