import { cross, range, sum } from 'd3-array';
import { fromGeoJson } from '../../src/objects/formats/geojson-geometry';
import { locate } from '../../src/objects/predicates';
import { PHANTOM, roughRadiusIn, TUMOUR } from '../phantom/layout';

/** The Dice of GeoJSON features against the phantom's tumour. */
export function scoreTumour(features) {
  const shapes = features.flatMap(({ geometry }) => fromGeoJson(geometry));
  const probes = cross(range(0, PHANTOM.width, 32), range(0, PHANTOM.height, 32), (x, y) => [
    Number(roughRadiusIn(TUMOUR, x, y) < 1),
    Number(shapes.some((shape) => locate([x, y], shape) !== 'outside')),
  ]);
  return (2 * sum(probes, ([truth, found]) => truth * found)) / sum(probes.flat());
}
