import { type Geometry, isRing } from '../../objects/geometry';
import { type Camera, toScreen } from '../../viewer/camera';

/** With round caps, a step of no length draws a dot. */
export function dots(camera: Camera, geometry: Geometry): string {
  return geometry
    .flatMap(({ points }) => points.map((point) => `M${toScreen(camera, point)}h0`))
    .join('');
}

export function pathData(camera: Camera, geometry: Geometry): string {
  return geometry
    .map((path) => {
      if (path.role === 'points') return dots(camera, [path]);
      return `M${path.points.map((point) => toScreen(camera, point)).join('L')}${isRing(path) ? 'Z' : ''}`;
    })
    .join('');
}
