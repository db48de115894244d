import { range } from 'd3-array';
import type { Atlas } from '../../atlas/atlas';
import { type FittedMap, project, type UmapSettings, umap } from '../../atlas/umap';
import { boxesOf } from '../../mil/features/layout';
import { evenSample } from '../../mil/features/sample';
import type { Runner } from '../../nn/graph/runner';
import { rowsOf, stackRows } from '../../nn/network';
import type { Box } from '../../slide/box';
import { blaming, FileError } from '../../slide/file-error';
import { type BagRef, loadBag, sameEncoderCheck } from '../bags/stored-bags';

const MOST_POINTS = 100_000;
const MOST_NUMBERS = 2 ** 26;
/** A new map of the bags, or their places on a saved one. Of very many points, each slide gives an even sample. */
export async function buildAtlas(
  runner: Runner,
  bags: BagRef[],
  wanted: UmapSettings | FittedMap,
  onProgress: (share: number) => void,
): Promise<Atlas> {
  const check = sameEncoderCheck();
  const rows: Float32Array[] = [];
  const boxes: Box[] = [];
  const slideOf: number[] = [];
  let source: string | undefined;
  let total = 0;
  for (const [slide, ref] of bags.entries()) {
    const bag = await loadBag(ref);
    check(ref.name, bag);
    source ??= bag.encoder;
    total += bag.features.dims[0];
    if ('scaler' in wanted && wanted.source && bag.encoder && bag.encoder !== wanted.source)
      throw new FileError(
        ref.name,
        `it has features of “${bag.encoder}”, and the map was made from “${wanted.source}”.`,
      );
    const own = rowsOf(bag.features);
    const places = boxesOf(bag);
    for (const row of evenSample(
      range(own.length),
      Math.ceil(Math.min(MOST_POINTS, MOST_NUMBERS / own[0].length) / bags.length),
    )) {
      rows.push(own[row].slice());
      boxes.push(places[row]);
      slideOf.push(slide);
    }
  }
  const features = stackRows(rows);
  const { map, coordinates } = await blaming(
    bags.length > 1 ? 'The cohort' : bags[0].name,
    async () =>
      'scaler' in wanted
        ? { map: wanted, coordinates: await project(runner, wanted, features, onProgress) }
        : umap(runner, features, wanted, onProgress),
  );
  return {
    slides: bags.map(({ name }) => name),
    slideOf: Uint32Array.from(slideOf),
    sampledFrom: total > boxes.length ? total : undefined,
    boxes,
    coordinates,
    features,
    map: { source, ...map },
  };
}
