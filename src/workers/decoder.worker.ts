import { transfer } from 'comlink';
import { answerCalls } from '#platform/workers';
import { decodeJpeg2000Here } from '../slide/codecs/jpeg2000';
import type { Raster } from '../slide/raster';

const api = {
  async decode(stream: Uint8Array, isYcbcr: boolean): Promise<Raster> {
    const raster = await decodeJpeg2000Here(stream, isYcbcr);
    return transfer(raster, [raster.data.buffer]);
  },
};

export type DecoderApi = typeof api;
answerCalls(api);
