import { group } from 'd3-array';
import { LRUCache } from 'lru-cache';
import { oneAtATime } from '../../../../analyses/scheduling';
import type { Atlas } from '../../../../atlas/atlas';
import type { FileRef } from '../../../../slide/file-ref';
import { openSlideClient, type SlideClient } from '../../../../workers/slide-client';
import { findSlideFile } from './slides';

const KEPT_PIXELS = 2 ** 25;

/** The pixels of an atlas's patches, read on demand, one slide at a time. */
export class PatchPictures {
  private readonly pictures = new LRUCache<string, ImageBitmap>({
    maxSize: KEPT_PIXELS,
    sizeCalculation: ({ width }) => width ** 2,
    dispose: (picture) => picture.close(),
  });
  private readonly slides = new LRUCache<FileRef, Promise<SlideClient>>({
    max: 2,
    dispose: (slide) =>
      void slide.then(
        ({ close }) => close(),
        () => {},
      ),
  });
  private readonly inTurn = oneAtATime();

  constructor(private readonly atlas: Atlas) {}

  /** The sharpest that is at hand, up to `side`. */
  get(point: number, side: number): ImageBitmap | undefined {
    return side < 16
      ? undefined
      : (this.pictures.get(`${point} ${side}`) ?? this.get(point, side / 2));
  }

  /** `side` is a power of two. Slides whose files are not at hand are passed over. */
  load(
    points: number[],
    side: number,
    signal: AbortSignal,
    onPicture: (point: number, picture: ImageBitmap) => void,
  ): Promise<void> {
    const { atlas, pictures, slides } = this;
    async function read(): Promise<void> {
      for (const [slide, own] of group(points, (point) => atlas.slideOf[point])) {
        const file = findSlideFile(atlas, slide);
        for (const point of own) {
          if (!file || signal.aborted) break;
          let picture = pictures.get(`${point} ${side}`);
          if (!picture) {
            const client = slides.get(file) ?? openSlideClient(file, 1);
            slides.set(file, client);
            const box = atlas.boxes[point];
            client.catch(() => slides.delete(file));
            const { data } = await (await client).readRegion({
              ...box,
              width: side,
              height: side,
              scale: { downsample: box.width / side },
            });
            picture = await createImageBitmap(new ImageData(data, side));
            pictures.set(`${point} ${side}`, picture);
          }
          onPicture(point, picture);
        }
      }
    }
    return this.inTurn(read);
  }

  /** After any read that is under way, which would otherwise open its slide again. */
  close(): void {
    void this.inTurn(async () => {
      this.slides.clear();
      this.pictures.clear();
    });
  }
}
