import type { StainFit } from '../nn/stain-target';
import type { Box } from '../slide/box';
import type { FileRef } from '../slide/file-ref';
import type { Raster } from '../slide/raster';
import type { RegionRequest } from '../slide/region';
import type { SlideInfo } from '../slide/slide';
import type { Display } from '../tissue/display';
import type { SlideApi } from './slide.worker';
import { slideLane } from './slide-lane';
import { slideWorkerCount } from './spare-workers';

/** A slide as the page sees it: every byte is read and decoded in workers. */
export interface SlideClient {
  file: FileRef;
  info: SlideInfo;
  fingerprint: string;
  /** Reads with the same `lane` go to the same worker, whose cache may hold their tiles. */
  readRegion(request: RegionRequest & { display?: Display }, lane?: number): Promise<Raster>;
  /** The pixels as they are stored: of a display, only the frame and the channels count. */
  readLevelRegion(level: number, box: Box, display?: Display): Promise<Raster>;
  /** How a read is shown if it does not say. */
  display?: Display;
  /** There for any slide that has pixels. */
  inspector?: Pick<SlideApi, 'fitStains' | 'readValues' | 'histogram' | 'readAssociated'>;
  /** A slide that is not in view gives up its workers, with their caches, whenever it is not being read. */
  rest?(isResting: boolean): void;
  close(): void;
}

export async function openSlideClient(
  file: FileRef,
  workers = slideWorkerCount(),
): Promise<SlideClient> {
  const links = Array.from({ length: workers }, () => slideLane(file));
  const close = (): void => {
    for (const link of links) link.close();
  };
  let lastId = 0;
  try {
    const [info] = await Promise.all(links.map(({ opened }) => opened));
    const client: SlideClient = {
      file,
      info,
      fingerprint: await links[0].call((api) => api.fingerprint(file)),
      close,
      rest(isResting) {
        for (const link of links) link.rest(isResting);
      },
      readLevelRegion: (...region) => links[0].call((api) => api.readLevelRegion(...region)),
      inspector: {
        readValues: (...region) => links[0].call((api) => api.readValues(...region)),
        fitStains: (...request) => links[0].call<StainFit>((api) => api.fitStains(...request)),
        histogram: (band) => links[0].call((api) => api.histogram(band)),
        readAssociated: (name) => links[0].call((api) => api.readAssociated(name)),
      },
      readRegion({ signal, display, ...request }, lane = 0) {
        const link = links[lane % links.length];
        const id = ++lastId;
        const cancel = (): void => void link.call((api) => api.cancel(id)).catch(() => {});
        signal?.addEventListener('abort', cancel);
        return link
          .call((api) => api.readRegion(id, request, display ?? client.display ?? {}))
          .finally(() => signal?.removeEventListener('abort', cancel));
      },
    };
    return client;
  } catch (error) {
    close();
    throw error;
  }
}
