import { contours } from 'd3-contour';
import { type Geometry, simplify } from '../geometry';
import { fromGeoJson } from './geojson-geometry';

/** One shape, with its holes, for each connected part of the pixels that are set. */
export function outlinePixels(isSet: Uint8Array, width: number): Geometry[] {
  const { coordinates } = contours()
    .size([width, isSet.length / width])
    .contour(isSet as unknown as number[], 0.5);
  return coordinates.map((rings) =>
    fromGeoJson({ type: 'Polygon', coordinates: rings })[0].map((path) => ({
      ...path,
      points: simplify(path.points, 0.01),
    })),
  );
}
