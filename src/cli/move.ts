import { carryObject, carryShape, makeRoute } from '../alignment/carry';
import { type Affine, isMirrored, measureScale, measureTurnDeg } from '../alignment/transform';
import { warnIfRough } from '../alignment/verdict';
import { buildChunks } from '../objects/chunk-builder';
import type { Counting } from '../objects/formats/counts';
import { boundsOf } from '../objects/geometry';
import type { SlideObject } from '../objects/slide-object';
import { type ObjectTable, objectsOf } from '../objects/table';
import { boxOfSize, meets } from '../slide/box';
import type { FileRef } from '../slide/file-ref';
import { counted } from '../slide/names';
import type { SlideInfo } from '../slide/slide';
import { alignSlides } from '../workers/aligning';
import { openSlideClient, type SlideClient } from '../workers/slide-client';

export interface ReportedFit {
  agreement?: number;
  scale: number;
  rotationDeg: number;
  mirrored: boolean;
  bent: boolean;
  affine: Affine;
}

async function withSlide<Done>(
  use: (slide: SlideClient) => Promise<Done>,
  file: FileRef,
): Promise<Done> {
  const slide = await openSlideClient(file, 1);
  return use(slide).finally(slide.close);
}

interface Moved {
  table: ObjectTable;
  count?: Counting;
  slide: SlideInfo;
  fit: ReportedFit;
  warnings: string[];
}

/** `mpp` is that of the first slide, if the user gave one. */
export function moveOnto(
  table: ObjectTable,
  count: Counting | undefined,
  [slideFile, ontoFile]: FileRef[],
  mpp?: number,
): Promise<Moved> {
  async function move(from: SlideClient, onto: SlideClient): Promise<Moved> {
    const slide = onto.info;
    const alignment = await alignSlides(
      { slide: from, mpp: mpp ?? from.info.mpp },
      { slide: onto, mpp: slide.mpp },
    );
    const { affine, agreement, bend } = alignment;
    const route = makeRoute(alignment);
    const objects: SlideObject[] = [];
    for (const object of objectsOf(table)) objects.push(await carryObject(object, route));
    const beyond = objects.filter(
      ({ geometry }) => !meets(boundsOf(geometry), boxOfSize(slide)),
    ).length;
    return {
      table: buildChunks(objects, Float64Array),
      count: count?.countedIn
        ? {
            ...count,
            mpp: slide.mpp ?? undefined,
            countedIn: await carryShape(count.countedIn, route),
          }
        : undefined,
      slide,
      fit: {
        agreement,
        scale: measureScale(affine),
        rotationDeg: measureTurnDeg(affine),
        mirrored: isMirrored(affine),
        bent: bend !== undefined,
        affine,
      },
      warnings: [
        ...warnIfRough(alignment, slide.name),
        ...(beyond > 0
          ? [`${slide.name}: ${counted(beyond, 'object')} came to lie beyond its edge.`]
          : []),
      ],
    };
  }
  return withSlide((from) => withSlide((onto) => move(from, onto), ontoFile), slideFile);
}
