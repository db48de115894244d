import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { blobSource } from '../../slide/blob-source';
import { readLargeStateDict, readStateDict } from './state-dict';

test.each(['zip.ckpt', 'legacy-half.pth', 'bfloat16.safetensors'])(
  '%s is the same when read in parts, and says so if it is cut off',
  async (name) => {
    const bytes = readFileSync(`e2e/reference/mil/${name}`);
    const readStart = (length: number) =>
      readLargeStateDict(blobSource(name, new Blob([bytes.subarray(0, length)])));
    expect(await readStart(bytes.length)).toEqual(readStateDict(new Uint8Array(bytes)));
    await expect(readStart(bytes.length - 300)).rejects.toThrow(/cut off/);
  },
);
