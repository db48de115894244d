/** ASAP's XML. A spline is taken by its control points, as ASAP's own masks take it. */

import { findAll, parseXml } from '../../slide/xml';
import type { Path } from '../geometry';
import type { SlideObject } from '../slide-object';
import { readWholeText } from '../tables/decode';
import { colorOf } from './feature-properties';
import type { ReadContext } from './overlay-format';
import { annotation, pointOfXml, shapeThrough } from './shapes';

const ROLES_BY_TYPE: Record<string, Path['role']> = {
  dot: 'points',
  pointset: 'points',
  measurement: 'line',
};

export async function* read(
  file: Blob,
  { warn }: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  const root = parseXml(await readWholeText(file, warn));
  const colors = new Map(
    findAll(root, 'group').map(({ attributes }) => [attributes.name, attributes.color]),
  );
  yield findAll(root, 'annotation').map((element) => {
    const { name, type = '', partofgroup, color } = element.attributes;
    const points = findAll(element, 'coordinate')
      .sort((a, b) => Number(a.attributes.order) - Number(b.attributes.order))
      .map(pointOfXml);
    return annotation(shapeThrough(points, ROLES_BY_TYPE[type.toLowerCase()]), {
      name,
      className: partofgroup === 'None' ? undefined : partofgroup,
      color: colorOf(colors.get(partofgroup) ?? color),
    });
  });
}
