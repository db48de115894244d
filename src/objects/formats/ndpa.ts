/** Hamamatsu's annotations, which are in nanometres from the centre of the glass. */

import { boxAt, grow, type Point } from '../../slide/box';
import { parseNumber } from '../../slide/numbers';
import { childrenNamed, findAll, parseXml, textOf, type XmlElement } from '../../slide/xml';
import type { SlideObject } from '../slide-object';
import { readWholeText } from '../tables/decode';
import { colorOf } from './feature-properties';
import type { ReadContext } from './overlay-format';
import { annotation, ellipseIn, type Shape, shapeThrough } from './shapes';

export async function* read(
  file: Blob,
  { slide, warn }: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  const { centreNm, mpp, width = 0, height = 0 } = slide ?? {};
  if (!centreNm || !mpp)
    throw new Error(
      'NDPA annotations can be placed only with their own NDPI slide (--slide on the command line).',
    );
  const [nmPerPx, nmPerRow] = slide?.pixelNm?.every(Number.isFinite)
    ? slide.pixelNm
    : [1000 * mpp, 1000 * mpp];
  const pointOf = (parent: XmlElement, suffix = ''): Point => [
    (parseNumber(textOf(parent, `x${suffix}`)) - centreNm[0]) / nmPerPx + width / 2,
    (parseNumber(textOf(parent, `y${suffix}`)) - centreNm[1]) / nmPerRow + height / 2,
  ];
  function shapeOf(element: XmlElement): Shape | null {
    const has = (name: string): boolean => childrenNamed(element, name).length > 0;
    if (has('radius'))
      return ellipseIn(
        grow(boxAt(pointOf(element)), parseNumber(textOf(element, 'radius')) / nmPerPx),
      );
    if (has('x1')) return shapeThrough([pointOf(element, '1'), pointOf(element, '2')]);
    if (has('x')) return shapeThrough([pointOf(element)]);
    return shapeThrough(
      findAll(element, 'point').map((point) => pointOf(point)),
      textOf(element, 'closed') === '0' ? 'line' : 'outline',
    );
  }
  yield findAll(parseXml(await readWholeText(file, warn)), 'ndpviewstate').flatMap((state) =>
    childrenNamed(state, 'annotation').map((element) => {
      const title = textOf(state, 'title');
      return annotation(shapeOf(element), {
        name: textOf(state, 'details') || title,
        className: title,
        color: colorOf(element.attributes.color),
      });
    }),
  );
}
