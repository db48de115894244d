import type { Layer } from '@deck.gl/core';
import { LineLayer, ScatterplotLayer } from '@deck.gl/layers';
import { type Chunk, rowsNear } from '../../objects/chunk';
import { type Box, centreOf, encloses, grow, type Point } from '../../slide/box';
import { type Camera, modelMatrix, viewBounds } from '../camera';
import type { DrawnLayer } from './paint';
import { deckOpacity } from './raster-tiles';
import { POINT_RADIUS_PX } from './rasterise';
import { forSegments } from './segments';

/** Binary attributes for deck.gl. Their identity is kept, so a pan uploads nothing. */
interface Instances {
  length: number;
  attributes: Record<
    string,
    { value: Float32Array | Uint8Array; size: number; normalized?: boolean }
  >;
}

interface Vectors {
  origin: Point;
  lines: Instances;
  points: Instances;
}

/** The rows in an area, unless they have more vertices than `budget`. */
function rowsWithin(
  table: readonly Chunk[],
  area: Box,
  budget: number,
): [Chunk, number[]][] | null {
  const found: [Chunk, number[]][] = [];
  let vertices = 0;
  for (const chunk of table) {
    const { firstPath, firstVertex } = chunk;
    const rows = rowsNear(chunk, area);
    for (const row of rows)
      vertices += firstVertex[firstPath[row + 1]] - firstVertex[firstPath[row]];
    if (vertices > budget) return null;
    if (rows.length > 0) found.push([chunk, rows]);
  }
  return found;
}

function buildVectors({ table, paint }: DrawnLayer, area: Box, budget: number): Vectors | null {
  const found = rowsWithin(table, area, budget);
  if (!found) return null;
  const origin = centreOf(area);
  const [starts, ends, lineColors, places, pointColors]: number[][] = [[], [], [], [], []];
  for (const [chunk, rows] of found) {
    const colors = paint.colorsOf(chunk);
    for (const row of rows) {
      if (colors[row] === 0) continue;
      forSegments(chunk, row, origin, 1, (x0, y0, x1, y1) => {
        const isPoint = x0 === x1 && y0 === y1;
        (isPoint ? places : starts).push(x0, y0, 0);
        (isPoint ? pointColors : lineColors).push(colors[row]);
        if (!isPoint) ends.push(x1, y1, 0);
      });
    }
  }
  const positions = (values: number[]) => ({ value: new Float32Array(values), size: 3 });
  const colors = (values: number[]) => ({
    value: new Uint8Array(new Uint32Array(values).buffer),
    size: 4,
    normalized: true,
  });
  return {
    origin,
    lines: {
      length: lineColors.length,
      attributes: {
        getSourcePosition: positions(starts),
        getTargetPosition: positions(ends),
        getColor: colors(lineColors),
      },
    },
    points: {
      length: pointColors.length,
      attributes: { getPosition: positions(places), getFillColor: colors(pointColors) },
    },
  };
}

/** One layer's objects in and around the view, as vectors, for as long as they are few enough. */
export class VectorWindow {
  private built?: { area: Box; zoom: number; layer: DrawnLayer; vectors: Vectors | null };

  constructor(private readonly vertexBudget: number) {}

  /** Null if there is too much in view. */
  deckLayers(camera: Camera, layer: DrawnLayer): Layer[] | null {
    const vectors = this.vectorsFor(camera, layer);
    if (!vectors) return null;
    const shared = {
      modelMatrix: modelMatrix(camera, vectors.origin),
      opacity: deckOpacity(layer.opacity),
      parameters: { depthCompare: 'always' },
    } as const;
    const { lines, points } = vectors;
    return [
      ...(lines.length > 0
        ? [
            new LineLayer({
              ...shared,
              id: `${layer.id}/lines`,
              data: lines,
              widthScale: layer.lineWidthPx,
              antialiasing: true,
            }),
          ]
        : []),
      ...(points.length > 0
        ? [
            new ScatterplotLayer({
              ...shared,
              id: `${layer.id}/points`,
              data: points,
              radiusUnits: 'pixels',
              radiusScale: POINT_RADIUS_PX,
              billboard: true,
            }),
          ]
        : []),
    ];
  }

  private vectorsFor(camera: Camera, layer: DrawnLayer): Vectors | null {
    const view = viewBounds(camera);
    const { built } = this;
    const isCurrent = built?.layer.table === layer.table && built.layer.paint === layer.paint;
    if (isCurrent && encloses(built.area, view) && camera.zoom < built.zoom * 1.4)
      return built.vectors;
    const area = grow(view, 0.15 * view.width);
    this.built = {
      area,
      zoom: camera.zoom,
      layer,
      vectors: buildVectors(layer, area, this.vertexBudget),
    };
    return this.built.vectors;
  }
}
