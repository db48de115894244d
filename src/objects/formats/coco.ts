/** COCO JSON: a data set, or a model's list of results. */

import { range } from 'd3-array';
import { hasShapeOf, type Point } from '../../slide/box';
import * as z from '../../slide/zod';
import { type Geometry, mapPoints, polygon, rectangle } from '../geometry';
import { classesNamed, classNamed, type SlideObject } from '../slide-object';
import { outlineRuns, runLengths } from './coco-runs';
import { findOnSlide } from './image-names';
import type { ReadContext } from './overlay-format';
import { readJson } from './text-stream';

/** QuPath is slow with more annotations than this, and so many are cells. */
const MOST_ANNOTATIONS = 1000;

const id = z.union([z.number(), z.string()]);
const entry = z.object({
  id: id.optional(),
  image_id: id.optional(),
  category_id: id.nullish(),
  segmentation: z.union([z.array(z.array(z.number())), runLengths]).nullish(),
  bbox: z.array(z.number()).nullish(),
  score: z.number().nullish(),
});
const image = z.object({
  id,
  file_name: z.string().default(''),
  width: z.number().default(0),
  height: z.number().default(0),
});
const dataSet = z.object({
  images: z.array(image).default([]),
  categories: z.array(z.object({ id, name: z.string() })).default([]),
  annotations: z.array(entry),
});

function readShape({ segmentation, bbox }: z.infer<typeof entry>): Geometry {
  if (segmentation && !Array.isArray(segmentation)) return outlineRuns(segmentation);
  const rings = (segmentation ?? []).filter((numbers) => numbers.length >= 6);
  if (rings.length > 0 || bbox?.length !== 4)
    return rings.flatMap((numbers) =>
      polygon(range(0, numbers.length, 2).map((at): Point => [numbers[at], numbers[at + 1]])),
    );
  const [x, y, width, height] = bbox;
  return rectangle({ x, y, width, height });
}

/** The image may be a smaller picture of the slide. */
function findScale(
  picture: z.infer<typeof image> | undefined,
  { slide, warn }: ReadContext,
): number {
  if (!picture?.width || !slide || picture.width === slide.width) return 1;
  const size = `${picture.width} × ${picture.height} px`;
  const isWhole = hasShapeOf(picture, slide);
  warn(
    isWhole
      ? `it was drawn on a picture of ${size}, and was scaled to the slide.`
      : `it was drawn on a picture of ${size}, which is not the shape of the slide.`,
  );
  return isWhole ? slide.width / picture.width : 1;
}

export async function* read(
  file: Blob,
  context: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  const json = await readJson(file);
  const { data, error } = dataSet.safeParse(Array.isArray(json) ? { annotations: json } : json);
  if (!data) throw new Error(`it cannot be read as COCO (at ${error.issues[0].path.join('.')}).`);
  const images = new Map(data.images.map((each) => [each.id, each]));
  const colours = classesNamed(data.categories.map(({ name }) => name));
  const classes = new Map(data.categories.map((each, at) => [each.id, colours[at]]));
  const findImage = (each?: z.infer<typeof entry>): z.infer<typeof image> | undefined =>
    images.get(each?.image_id ?? '');
  const names = data.annotations.map(
    (each) => findImage(each)?.file_name || String(each.image_id ?? ''),
  );
  const kept = findOnSlide(names, 'object', context).map((at) => data.annotations[at]);
  const scale = findScale(findImage(kept[0]), context);
  yield kept.map((each) => {
    const geometry = mapPoints(readShape(each), ([x, y]) => [x * scale, y * scale]);
    if (geometry.length === 0) return null;
    const category = each.category_id ?? undefined;
    return {
      type: kept.length > MOST_ANNOTATIONS ? 'detection' : 'annotation',
      geometry,
      class:
        category === undefined
          ? undefined
          : (classes.get(category) ?? classNamed(String(category))),
      measurements: typeof each.score === 'number' ? { score: each.score } : undefined,
      texts: each.id === undefined ? undefined : { key: String(each.id) },
    };
  });
}
