import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { recognise } from './recognise';

test('an archive is to be unzipped first', async () => {
  const zip = zipSync({ 'bags/a.h5': new Uint8Array(99), 'bags/config.json': new Uint8Array(99) });
  await expect(recognise(new File([zip], 'bags.zip'))).rejects.toThrow(
    /^bags.zip: .*Unzip it first/,
  );
});
