/** Aperio ImageScope's XML, and HALO's, which grew out of it: layers of regions, some of them negative. */

import { boxAround, grow } from '../../slide/box';
import { indexBoxes } from '../../slide/box-index';
import type { Rgb } from '../../slide/raster';
import { childrenNamed, findAll, parseXml, type XmlElement } from '../../slide/xml';
import { areaOf, boundsOf, rectangle } from '../geometry';
import { covers, intersects } from '../predicates';
import type { ObjectClass, SlideObject } from '../slide-object';
import { readWholeText } from '../tables/decode';
import type { ReadContext } from './overlay-format';
import { annotation, ellipseIn, pointOfXml, type Shape, shapeThrough } from './shapes';

/** QuPath's class for what is to be left out. */
const IGNORE: ObjectClass = { name: 'Ignore*', color: [180, 180, 180] };

function shapeOf(region: XmlElement): Shape | null {
  const points = [...findAll(region, 'vertex'), ...findAll(region, 'v')].map(pointOfXml);
  const { type = '', geoshape } = region.attributes;
  const is = (...types: string[]): boolean => types.includes(type.toLowerCase());
  if (
    (is('2', 'ellipse') && points.length === 2) ||
    (geoshape === 'Ellipse' && points.length === 4)
  )
    return ellipseIn(boxAround(points));
  if (is('1', 'rectangle') && points.length === 2)
    return { geometry: rectangle(boxAround(points)) };
  return shapeThrough(
    points,
    is('3', '4', 'ruler') ? 'line' : is('5', 'pin') ? 'points' : 'outline',
  );
}

function classNameOf(layer: XmlElement, index: number): string {
  const { name, value } =
    childrenNamed(childrenNamed(layer, 'attributes')[0], 'attribute')[0]?.attributes ?? {};
  return (
    layer.attributes.name ||
    value ||
    (name !== 'Description' && name) ||
    `Layer ${layer.attributes.id ?? index + 1}`
  );
}

/** A negative region becomes a hole of the smallest region around it, or else of each that it overlaps. */
function cutOut(negative: SlideObject, areas: SlideObject[]): boolean {
  const around = areas
    .filter(({ geometry: [outline] }) => covers([outline], negative.geometry))
    .sort((a, b) => areaOf([a.geometry[0]]) - areaOf([b.geometry[0]]));
  const owners =
    around.length > 0
      ? [around[0]]
      : areas.filter(
          ({ geometry }) =>
            !covers(negative.geometry, geometry) && intersects(geometry, negative.geometry),
        );
  for (const owner of owners) {
    owner.geometry.push({ role: 'hole', points: negative.geometry[0].points });
    owner.extras = undefined;
  }
  return owners.length > 0;
}

export async function* read(
  file: Blob,
  { warn }: ReadContext,
): AsyncGenerator<(SlideObject | null)[]> {
  for (const [index, layer] of findAll(
    parseXml(await readWholeText(file, warn)),
    'annotation',
  ).entries()) {
    // Windows packs colours with red in the lowest byte.
    const packed = Number(layer.attributes.linecolor);
    const color: Rgb | undefined =
      packed >= 0 ? [packed & 255, (packed >> 8) & 255, (packed >> 16) & 255] : undefined;
    const regions = findAll(layer, 'region').map((region) => {
      const { text = findAll(region, 'comment')[0]?.attributes.body, negativeroa = '' } =
        region.attributes;
      // BACH has one layer, and a class on each region.
      const own = findAll(region, 'attribute')[0]?.attributes.value;
      const isClassed = Boolean(own) && !layer.attributes.name;
      const object = annotation(shapeOf(region), {
        className: isClassed ? own : classNameOf(layer, index),
        color: isClassed ? undefined : color,
        name: text === 'null' ? '' : text,
      });
      return {
        object,
        isNegative: /^(1|true)$/i.test(negativeroa) && object?.geometry[0].role === 'outline',
      };
    });
    const findAreas = indexBoxes(
      regions.flatMap(({ object, isNegative }) =>
        object?.geometry[0].role === 'outline' && !isNegative
          ? { ...boundsOf(object.geometry), area: object }
          : [],
      ),
    );
    yield regions.flatMap(({ object, isNegative }) => {
      if (!object || !isNegative) return object;
      const near = findAreas(grow(boundsOf(object.geometry), 1)).map(({ area }) => area);
      return cutOut(object, near.reverse()) ? [] : { ...object, class: IGNORE };
    });
  }
}
