/** QuPath opens each scene of a slide as an image of its own, and counts from that scene's corner. Scenes are numbered from 1. */

import { group, minIndex } from 'd3-array';
import { type Box, boxAt, boxOfSize, centreOf, encloses, grow, type Point } from '../../slide/box';
import type { SlideInfo } from '../../slide/slide';
import { centreAt } from '../chunk';
import { extract } from '../edit';
import { query } from '../query';
import { allRows, type ObjectTable } from '../table';

/** A drawing may reach over its image's edge, by this share of it. */
const OVERHANG = 0.05;

/** The one that a point lies deepest in, or nearest to. */
function findScene(scenes: Box[], [x, y]: Point): number {
  return (
    1 +
    minIndex(scenes, (scene) => {
      const centre = centreOf(scene);
      return Math.max(
        Math.abs(x - centre[0]) - scene.width / 2,
        Math.abs(y - centre[1]) - scene.height / 2,
      );
    })
  );
}

/** With those that also lie in another, where scenes overlap. */
export const takeScene = (table: ObjectTable, scenes: Box[], scene: number): ObjectTable =>
  extract(
    query(table, {
      filter: (chunk) => (row) =>
        encloses(scenes[scene - 1], boxAt(centreAt(chunk, row))) ||
        findScene(scenes, centreAt(chunk, row)) === scene,
    }),
  );

/** The objects of each image that QuPath sees, with what its file's name ends in. */
export function splitByScene(
  table: ObjectTable,
  { bounds, scenes }: Pick<SlideInfo, 'bounds' | 'scenes'>,
): { suffix: string; table: ObjectTable; bounds?: Box }[] {
  if (!scenes || table.length === 0) return [{ suffix: '', table, bounds }];
  const byScene = table.map((chunk) =>
    group(allRows(chunk), (row) => findScene(scenes, centreAt(chunk, row))),
  );
  return scenes
    .map((box, at) => ({
      suffix: `-scene-${at + 1}`,
      table: extract(
        new Map(table.map((chunk, index) => [chunk, byScene[index].get(at + 1) ?? []])),
      ),
      bounds: box,
    }))
    .filter((each) => each.table.length > 0);
}

/** As we write it, or as QuPath names an image: "Scene #2", or "ScanRegion1", which counts from 0. */
export function findSceneInName(fileName: string): number | undefined {
  const [, kind, number] = /(scene|scanregion)[\s_#-]*(\d+)/i.exec(fileName) ?? [];
  if (!kind) return undefined;
  return Number(number) + (kind.toLowerCase() === 'scene' ? 0 : 1);
}

/** The first that is large enough for objects as their file has them. */
export function guessScene(table: ObjectTable, scenes: Box[]): number | undefined {
  const holdsAll = (scene: Box): boolean => {
    const reach = grow(boxOfSize(scene), OVERHANG * Math.max(scene.width, scene.height));
    return table.every(({ bounds }) => encloses(reach, bounds));
  };
  return scenes.findIndex(holdsAll) + 1 || undefined;
}
