import fc from 'fast-check';
import GeometryFactory from 'jsts/org/locationtech/jts/geom/GeometryFactory.js';
import GeoJSONReader from 'jsts/org/locationtech/jts/io/GeoJSONReader.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import { toGeoJson } from '../../src/objects/formats/geojson-geometry';
import { type Geometry, polygon } from '../../src/objects/geometry';

const reader = new GeoJSONReader(new GeometryFactory());

/** JTS, which QuPath uses, is the judge of our geometry. */
export const inJts = (geometry: Geometry) => reader.read(toGeoJson(geometry));
export const isValidInJts = (geoJson: object): boolean =>
  new IsValidOp(reader.read(geoJson)).isValid();

/** On a small grid, so that touching and collinear edges are common. */
export const anyRing = fc.array(fc.tuple(fc.nat(8), fc.nat(8)), { minLength: 3, maxLength: 7 });
export const validPolygon = anyRing.map(polygon).filter((shape) => isValidInJts(toGeoJson(shape)));
