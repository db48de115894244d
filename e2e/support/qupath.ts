import { readFileSync } from 'node:fs';
import { expect } from '@playwright/test';
import { isValidInJts } from './shapes';

const isByte = (value) => Number.isInteger(value) && value >= 0 && value <= 255;

/** Checks what makes QuPath reject a file, with the geometry library that QuPath uses. Returns the features. */
export function expectQuPathToAccept(path: string) {
  const { type, features } = JSON.parse(readFileSync(path, 'utf8'), (key, value) => {
    if (value === null) throw new Error(`${key} is null`);
    return value;
  });
  expect(type).toBe('FeatureCollection');
  expect(new Set(features.map(({ id }) => id)).size).toBe(features.length);
  const faulty = features.filter(
    ({ id, geometry, properties: { objectType, classification, measurements = {} } }) => {
      const isSound =
        /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id) &&
        ['annotation', 'detection', 'cell', 'tile'].includes(objectType) &&
        (!classification ||
          (classification.name &&
            classification.color.length === 3 &&
            classification.color.every(isByte))) &&
        Object.values(measurements).every(Number.isFinite) &&
        geometry.coordinates.flat(4).every((value) => value === Math.round(value * 100) / 100) &&
        isValidInJts(geometry);
      return !isSound;
    },
  );
  expect(faulty).toEqual([]);
  return features;
}
