/** For files that hold the objects of several images. */

import { counted, listed } from '../../slide/names';
import { stemOf } from './extensions';
import type { ReadContext } from './overlay-format';
import { findSceneInName } from './scenes';

const findFileName = (path: string): string => path.slice(path.search(/[^\\/]*$/));

/** The exact name is preferred. QuPath adds a series after a dash, and a picture of a slide has its stem. */
function findMatches(images: string[], slideName: string): string[] {
  const slide = slideName.normalize().toLowerCase();
  const tests = [
    (name: string) => name === slide,
    (name: string) => name.startsWith(`${slide} - `),
    (name: string) => [name, stemOf(name)].includes(stemOf(slide)),
  ];
  const names = images.map((image) => findFileName(image).normalize().toLowerCase());
  const passed = tests.find((test) => names.some(test));
  return images.filter((_, at) => passed?.(names[at]));
}

export const namesSlide = (images: string[], { slide }: ReadContext): boolean =>
  slide?.name !== undefined && findMatches([...new Set(images)], slide.name).length > 0;

/** Of items that each name an image, the positions of those that belong on the slide. */
export function findOnSlide(
  images: string[],
  noun: string,
  { slide, warn }: ReadContext,
): number[] {
  const distinct = [...new Set(images)];
  const all = [...images.keys()];
  const named = listed(distinct.map(findFileName), 3);
  if (slide?.name === undefined) {
    if (distinct.length > 1)
      warn(
        `it holds ${distinct.length} images (${named}), which now lie on each other. Give the slide to keep only its own.`,
      );
    return all;
  }
  const matches = findMatches(distinct, slide.name);
  if (matches.length === 0 && distinct.length > 1)
    throw new Error(`it holds ${distinct.length} images (${named}), and none is ${slide.name}.`);
  if (matches.length === 0) {
    if (named) warn(`it was made for ${named}, and this slide is ${slide.name}.`);
    return all;
  }
  if (matches.length > 1 && !(slide.scenes && matches.every(findSceneInName)))
    warn(
      `${matches.length} of its images (${listed(matches, 3)}) have this slide's name, and now lie on each other.`,
    );
  const kept = all.filter((at) => matches.includes(images[at]));
  if (kept.length < all.length)
    warn(`left out ${counted(all.length - kept.length, noun)} belonging to other images.`);
  return kept;
}
