/** To and from the shapes of JTS, which is large, and so is loaded on first need. */

import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import PrecisionModel from 'jsts/org/locationtech/jts/geom/PrecisionModel.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import GeoJSONWriter from 'jsts/org/locationtech/jts/io/GeoJSONWriter.js';
import UnaryUnionOp from 'jsts/org/locationtech/jts/operation/union/UnaryUnionOp.js';
import { fromGeoJson, toGeoJson } from './formats/geojson-geometry';
import type { Geometry } from './geometry';

export type Shape = ReturnType<GeoJSONReader['read']>;

const factory = new GeometryFactory(new PrecisionModel());

const reader = new GeoJSONReader(factory);

export const toShape = (geometry: Geometry): Shape => reader.read(toGeoJson(geometry));

export function fromShape(shape: Shape): Geometry {
  return shape.isEmpty() ? [] : fromGeoJson(new GeoJSONWriter().write(shape)).flat();
}

export function uniteShapes(shapes: Shape[]): Shape {
  const parts = shapes.filter((shape) => !shape.isEmpty());
  if (parts.length === 0) return factory.createPolygon();
  return UnaryUnionOp.union(factory.createGeometryCollection(parts));
}
