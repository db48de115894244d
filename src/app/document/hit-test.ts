import { geometryAt, valueAt } from '../../objects/chunk';
import { areaOf, type Geometry, lengthOf } from '../../objects/geometry';
import { pick } from '../../objects/query';
import { OBJECT_TYPES } from '../../objects/slide-object';
import type { ObjectRef } from '../../objects/table';
import { boxAt, encloses, type Point } from '../../slide/box';
import type { Layer } from '../../storage/work';
import { type Camera, toSlide, viewBounds } from '../../viewer/camera';
import { CLICK_SLOP_PX } from '../../viewer/drawing/tools';
import { getAppearance } from './appearance';
import { getLayersOfView } from './comparison';
import { onlyObject } from './selection';
import type { SlideDocument } from './slide-document';

const MOST_HANDLES = 500;

/** On a shape smaller than this on screen, handles would cover it. */
const MIN_HANDLE_SPACING_PX = 6;

/** The topmost object under a point of the screen. Small things win over the regions around them. */
export function objectUnder(
  doc: SlideDocument,
  camera: Camera,
  screen: Point,
): (ObjectRef & { layer: Layer }) | null {
  const shown = getLayersOfView(doc, false);
  const hits = shown.toReversed().flatMap((layer) => {
    const { filter, drawn } = getAppearance(doc, layer);
    const hit = pick(layer.table, toSlide(camera, screen), CLICK_SLOP_PX / camera.zoom, filter);
    return hit
      ? {
          ...hit,
          layer,
          rank: drawn.isHeatmap
            ? Infinity
            : layer.graphOf
              ? Number.MAX_VALUE
              : areaOf(geometryAt(hit.chunk, hit.row)),
        }
      : [];
  });
  return hits.sort((a, b) => a.rank - b.rank || 0)[0] ?? null;
}

export interface Editable {
  geometry: Geometry;
  isEllipse?: boolean;
  /** Set if its vertices are few and far enough apart to be dragged. */
  hasHandles: boolean;
  /** Set on a mark that is wholly in view. A drag within anything else is meant to move the slide. */
  isMovable: boolean;
}

/** The selected object. */
export function findEditable(doc: SlideDocument, camera: Camera): Editable | null {
  const { selection, overlaysHidden } = doc;
  const only = overlaysHidden ? null : onlyObject(selection?.objects);
  if (!only || OBJECT_TYPES[only.chunk.types[only.row]] === 'tile') return null;
  const geometry = geometryAt(only.chunk, only.row);
  const vertices = geometry.flatMap(({ points }) => points);
  const view = viewBounds(camera);
  const inView = vertices.filter((vertex) => encloses(view, boxAt(vertex))).length;
  const isRoomy =
    geometry[0].role === 'points' ||
    (lengthOf(geometry) * camera.zoom) / vertices.length >= MIN_HANDLE_SPACING_PX;
  const isEllipse = valueAt(only.chunk.extras, only.row)?.isEllipse;
  const layer = doc.findLayer(selection?.layerId);
  const isMark =
    OBJECT_TYPES[only.chunk.types[only.row]] === 'annotation' && !layer?.regionsOf && !layer?.run;
  return {
    geometry,
    isEllipse,
    hasHandles: isEllipse
      ? lengthOf(geometry) * camera.zoom >= 16 * MIN_HANDLE_SPACING_PX
      : inView <= MOST_HANDLES && isRoomy,
    isMovable: isMark && !doc.lesson && inView === vertices.length,
  };
}
