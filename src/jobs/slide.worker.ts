import { expose, transfer } from 'comlink';
import type { Box } from '../slide/box';
import { type FileRef, openSource } from '../slide/byte-source';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import type { Raster } from '../slide/raster';
import { type RegionRequest, readLevelRegion, readRegion } from '../slide/region';
import type { Slide, SlideInfo } from '../slide/slide';
import { fingerprintOf } from '../storage/fingerprint';

let stored: Slide;
let complete: Slide;
const reads = new Map<number, AbortController>();

const moved = (raster: Raster): Raster => transfer(raster, [raster.data.buffer]);

const api = {
  async open(file: FileRef): Promise<SlideInfo> {
    stored = await openSlide(file);
    complete = completePyramid(stored);
    const { readTile: _, ...info } = stored;
    return info;
  },

  fingerprint: async (file: FileRef): Promise<string> => fingerprintOf(await openSource(file)),

  async readRegion(id: number, request: RegionRequest): Promise<Raster> {
    const read = new AbortController();
    reads.set(id, read);
    return moved(
      await readRegion(complete, { ...request, signal: read.signal }).finally(() =>
        reads.delete(id),
      ),
    );
  },

  cancel: (id: number): void => reads.get(id)?.abort(),

  readLevelRegion: async (level: number, box: Box): Promise<Raster> =>
    moved(await readLevelRegion(stored, level, box)),
};

export type SlideApi = typeof api;
expose(api);
