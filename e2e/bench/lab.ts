/** Times the product's parts in the browser, on the file in the page's input. */

import { fromBlob, getDecoder } from 'geotiff';
import { remoteNetworks } from '../../src/jobs/remote-networks';
import { newRun, runJob } from '../../src/jobs/run-job';
import { pipelined } from '../../src/jobs/scheduling';
import { inWorker } from '../../src/jobs/tasks';
import { readFeatureFile } from '../../src/mil/features/feature-file';
import { Head } from '../../src/mil/head';
import { BUNDLED_MODELS } from '../../src/nn/bundled-models';
import { readStateDict } from '../../src/nn/checkpoints/state-dict';
import { rowsOf, stackRows } from '../../src/nn/network';
import { openGraph } from '../../src/nn/runtime';
import { planTiles } from '../../src/nuclei/tiling';
import { query } from '../../src/objects/query';
import { countObjects, countSelected } from '../../src/objects/table';
import { boxOfSize, cellsCovering } from '../../src/slide/box';
import { readBytes } from '../../src/slide/byte-source';
import { openSlide } from '../../src/slide/open-slide';
import { completePyramid } from '../../src/slide/pyramid';
import { DEFAULT_SETTINGS } from '../../src/storage/work';
import { findTissue, tissueShare } from '../../src/tissue/tissue-mask';

const file = () => document.querySelector('input').files[0];

async function seconds(work: () => unknown) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function medianSeconds(work: () => unknown) {
  const runs = [];
  for (let run = 0; run < 5; run++) runs.push(await seconds(work));
  return runs.sort((a, b) => a - b)[2];
}

const lab = {
  /** Every tile of level 0, from the file to pixels, on one thread. */
  async decoding() {
    const slide = await openSlide(file());
    const { tileWidth, tileHeight } = slide.levels[0];
    const tiles = cellsCovering(boxOfSize(slide), tileWidth, tileHeight);
    const readAll = async (read) => {
      for await (const _ of pipelined(tiles, 8, ([column, row]) => read(column, row)));
    };
    const image = await (await fromBlob(file())).getImage();
    const decoder = await getDecoder(7, {
      JPEGTables: await image.fileDirectory.loadValue('JPEGTables'),
      predictor: 1,
    });
    return {
      tiles: tiles.length,
      ours: await medianSeconds(() => readAll((column, row) => slide.readTile(0, column, row))),
      geotiff: await medianSeconds(() =>
        readAll((column, row) => image.getTileOrStrip(column, row, 0, decoder)),
      ),
    };
  },

  /** The whole job from its start, and the loaded network alone on inputs of the same sizes. */
  async nuclei() {
    const model = BUNDLED_MODELS.find(({ card }) => card.name === 'nuclei');
    const slide = completePyramid(await openSlide(file()));
    const mask = await findTissue(slide);
    const network = await remoteNetworks(model, 'wasm')(model.card.network.file);
    const infer = ({ width, height }) =>
      network.run([
        { data: new Float32Array(3 * width * height).fill(0.3), dims: [1, 3, height, width] },
      ]);
    const tiles = planTiles({ slide, mask, scope: null }, model.card);
    await Promise.all(tiles.slice(0, 2).map(({ patch }) => infer(patch)));
    const bare = await seconds(async () => {
      for await (const _ of pipelined(tiles, 5, ({ patch }) => infer(patch)));
    });
    let nuclei = 0;
    const pipeline = await seconds(async () => {
      const run = newRun(model, DEFAULT_SETTINGS, slide.mpp, null);
      for await (const { table } of runJob({ input: file(), model, run, focus: [0, 0] }, []))
        nuclei = countObjects(table);
    });
    const tissueMm2 =
      (tissueShare(mask, boxOfSize(slide)) * slide.width * slide.height * slide.mpp ** 2) / 1e6;
    return { bare, pipeline, nuclei, tissueMm2 };
  },

  /** From weights and features in memory to attention, with the runtime already loaded. */
  async head() {
    const [checkpoint, features] = document.querySelector('input').files;
    const head = new Head(readStateDict(await readBytes(checkpoint)));
    const bag = await readFeatureFile(features);
    const forward = async (of) => {
      const network = await openGraph(head.toOnnx(of));
      await network.run([of.features]).finally(network.release);
    };
    await forward({
      features: stackRows(rowsOf(bag.features).slice(0, 9)),
      positions: bag.positions.slice(0, 18),
    });
    return seconds(() => forward(bag));
  },

  async store(boxes) {
    let table = [];
    const load = await seconds(async () => {
      ({ table } = await inWorker((api) => api.readOverlay(file())));
    });
    const bytes = table
      .flatMap((chunk) => [...Object.values(chunk), chunk.classes.codes])
      .reduce((sum, column) => sum + (column?.byteLength ?? 0), 0);
    let found = 0;
    const queries = await seconds(() => {
      for (const region of boxes)
        found += countSelected(query(table, { place: { predicate: 'intersects', region } }));
    });
    return { load, queries, found, bytesPerCell: bytes / countObjects(table) };
  },
};

Object.assign(window, { lab });
