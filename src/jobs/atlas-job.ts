import { range } from 'd3-array';
import type { Atlas } from '../atlas/atlas';
import { bestRows, similarityTo } from '../atlas/search';
import type { FittedMap, UmapSettings } from '../atlas/umap';
import { project, umap } from '../atlas/umap';
import { evenSample } from '../mil/features/components';
import type { FeatureFile } from '../mil/features/feature-file';
import { patchesOf } from '../mil/features/layout';
import type { Runner } from '../nn/graph/runner';
import type { Model } from '../nn/model';
import { rowsOf, stackRows } from '../nn/network';
import { pointAt } from '../objects/positions';
import type { Box } from '../slide/box';
import { boxAt, grow } from '../slide/box';
import { blaming, FileError } from '../slide/file-error';
import type { BagRef } from './bags';
import { loadBag, sameEncoderCheck } from './bags';

const MOST_POINTS = 100_000;
const MOST_NUMBERS = 2 ** 26;
const CELL_BOX_PX = 48;
const MATCHES = { ofSlide: 3, inAll: 24 };

/** Cells have a centre and a type, and are shown with their surroundings. */
function boxesOf(bag: FeatureFile): Box[] {
  const { types, positions } = bag;
  return types && positions && !bag.footprintPx
    ? range(types.length).map((row) => grow(boxAt(pointAt(positions, row)), CELL_BOX_PX / 2))
    : patchesOf(bag);
}

/** A new map of the bags, or their places on a saved one. Of very many points, each slide gives an even sample. */
export async function buildAtlas(
  runner: Runner,
  bags: BagRef[],
  wanted: UmapSettings | FittedMap,
  onProgress: (share: number) => void,
): Promise<Atlas> {
  const check = sameEncoderCheck();
  const [rows, boxes, slideOf]: [Float32Array[], Box[], number[]] = [[], [], []];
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
    const [own, places] = [rowsOf(bag.features), boxesOf(bag)];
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

export interface CohortMatch {
  name: string;
  box: Box;
  similarity: number;
}

/** The best few of each slide, so that no one slide fills the list. */
export async function searchBags(bags: BagRef[], { card }: Model): Promise<CohortMatch[]> {
  const matches: CohortMatch[] = [];
  const query = card.kind === 'encoder' && card.query;
  if (!query) return matches;
  for (const ref of bags) {
    const bag = await loadBag(ref);
    const [scores, boxes] = [
      await blaming(ref.name, async () => similarityTo(query, bag.features)),
      boxesOf(bag),
    ];
    matches.push(
      ...bestRows(scores, MATCHES.ofSlide).map((row) => ({
        name: ref.name,
        box: boxes[row],
        similarity: scores[row],
      })),
    );
  }
  return matches.sort((a, b) => b.similarity - a.similarity).slice(0, MATCHES.inAll);
}
