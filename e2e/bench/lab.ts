/** Times the product's parts in the browser, on the file in the page's input. */

import { median, min, range, sum } from 'd3-array';
import { fromBlob, getDecoder } from 'geotiff';
import { nucleiJob } from '../../src/analyses/nuclei/job';
import { nuclei as nucleiAnalysis } from '../../src/analyses/nuclei/nuclei';
import { makePlan, prepareJob } from '../../src/analyses/plan';
import { applyUpdate } from '../../src/analyses/result';
import { pipelined } from '../../src/analyses/scheduling';
import { bestRows, directionOf, productWith } from '../../src/atlas/search';
import { DEFAULT_UMAP, umap } from '../../src/atlas/umap';
import { fit } from '../../src/cohort/training/fit';
import { DEFAULT_TRAINING } from '../../src/cohort/training/settings';
import { readFeatureFile } from '../../src/mil/features/feature-file';
import { Head } from '../../src/mil/head';
import { gradientShap } from '../../src/mil/shap/by-gradients';
import { BUNDLED_MODELS } from '../../src/nn/bundled-models';
import { readStateDict } from '../../src/nn/checkpoints/state-dict';
import { Runner } from '../../src/nn/graph/runner';
import { pixelNetworkOf, readModel } from '../../src/nn/model';
import { rowsOf, stackRows, type Tensor } from '../../src/nn/network';
import { makePublishedModel, readPublished } from '../../src/nn/published/published-model';
import { openGraph } from '../../src/nn/runtime';
import { planTiles } from '../../src/nuclei/tiling';
import { rectangle } from '../../src/objects/geometry';
import { query } from '../../src/objects/query';
import { countObjects, countSelected, objectsOf } from '../../src/objects/table';
import { boxAt, boxOfSize, cellsCovering, meets } from '../../src/slide/box';
import { readBytes } from '../../src/slide/byte-source';
import { openSlide } from '../../src/slide/open-slide';
import { completePyramid } from '../../src/slide/pyramid';
import { recycle } from '../../src/slide/spare-memory';
import { DEFAULT_SETTINGS, NOT_BEGUN } from '../../src/storage/run';
import { findTissue } from '../../src/tissue/find-tissue';
import { fullMask, tissueShare } from '../../src/tissue/tissue-mask';
import { hireForStep } from '../../src/workers/pool';
import { remoteNetworks } from '../../src/workers/remote-networks';
import { finishJob, runJob } from '../../src/workers/run-job';
import { inWorker } from '../../src/workers/tasks';
import { clickTumour, timeTumourClicks } from './lab-clicks';
import { teachCells, timeClick } from './lab-lessons';

const file = () => document.querySelector('input').files[0];

const bundled = (name: string) => BUNDLED_MODELS.find(({ card }) => card.name === name);

/** A bundled model, or the published one whose files were given after the slide. */
async function findModel(name: string) {
  const [, ...files] = document.querySelector('input').files;
  return bundled(name) ?? (await makePublishedModel(await readPublished(name, files))).model;
}

function prepare(model, slide, { scope = null, ...changed } = {}) {
  const settings = { ...DEFAULT_SETTINGS, ...changed };
  const plan = makePlan({ card: model.card, subject: { slide }, mpp: slide.mpp, settings, scope });
  return prepareJob(plan, { input: file(), model, library: BUNDLED_MODELS });
}

async function analysePicture(name: string, mpp: number) {
  const slide = { ...(await openSlide(file())), mpp };
  const request = prepare(bundled(name), slide, { mask: 'none' });
  return finishJob({ ...request, wantsBag: name !== 'nuclei' });
}

async function correct(slide) {
  const found = await finishJob(prepare(bundled('tumour'), slide));
  const described = await finishJob({ ...prepare(bundled('likeness'), slide), wantsBag: true });
  return { slide, found, described };
}

const labelFile = () => document.querySelector('input').files[1];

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

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** As shares of the slide's sides. */
const VIEWS = [
  [0.1, 0.1],
  [0.7, 0.7],
  [0.1, 0.75],
  [0.72, 0.1],
  [0.42, 0.4],
  [0.4, 0.82],
];

const recorded = new Map();

/** So that playing them back costs nothing: making its outputs is the network's own time. */
function inSharedMemory(outputs) {
  return new Map(
    [...outputs].map(([name, { data, dims }]) => {
      const shared = new Float32Array(new SharedArrayBuffer(data.byteLength));
      shared.set(data);
      return [name, { data: shared, dims }];
    }),
  );
}

const runner = new Runner(openGraph);
const bags = () =>
  Promise.all([...document.querySelector('input').files].map((each) => readFeatureFile(each)));

async function trained(samples, epochs: number, onEpoch = () => {}) {
  const settings = {
    ...DEFAULT_TRAINING,
    epochs,
    earlyStopping: 'never' as const,
    maxInstances: 1e5,
  };
  const steps = fit(
    { runner, settings, classes: 2, cellTypes: 1 },
    samples.map((bag, at) => ({
      name: '',
      patient: String(at),
      label: at % 2,
      rows: rowsOf(bag.features).slice(0, 50),
      load: async () => bag,
    })),
    0,
  );
  for (let step = await steps.next(); ; step = await steps.next()) {
    if (step.done) return step.value;
    onEpoch();
  }
}

const lab = {
  teachCells: async (mpp) => teachCells(await analysePicture('nuclei', mpp), labelFile()),
  async clickTumour({ mpp, colour }) {
    const slide = { ...(await openSlide(file())), mpp };
    return clickTumour(await correct(slide), labelFile(), colour);
  },
  timeTumourClicks: async () => timeTumourClicks(await correct(await openSlide(file()))),
  timeClick: async ([mpp, count]) => timeClick(await analysePicture('nuclei', mpp), count),

  /** With the model whose card and weights were given after the slide. */
  async countField(mpp) {
    const [, ...files] = document.querySelector('input').files;
    const model = await readModel(
      files.find(({ name }) => name === 'card.json'),
      files,
    );
    const { table, run } = await finishJob(prepare(model, { ...(await openSlide(file())), mpp }));
    const cells = [...objectsOf(table)].map((cell) => ({ ...cell, features: [...cell.features] }));
    return { cells, cutoff: run.cutoff };
  },

  async timeImmunostain(mpp) {
    const [slide, model] = [{ ...(await openSlide(file())), mpp }, bundled('nuclei')];
    const without = { ...model, card: { ...model.card, immunostain: undefined } };
    const time = (each, isFast = false) =>
      medianSeconds(() => finishJob(prepare(each, slide, { isFast })));
    return {
      own: await time(model),
      recoloured: await time(without),
      'own, fast': await time(model, true),
      'recoloured, fast': await time(without, true),
    };
  },

  async epoch() {
    const ends = [];
    await trained(await bags(), 4, () => ends.push(performance.now() / 1000));
    return min(ends.slice(1), (end, at) => end - ends[at]);
  },

  async explain() {
    const [bag] = await bags();
    const [head, rows] = [await trained([bag, bag], 1), rowsOf(bag.features)];
    return seconds(() =>
      gradientShap({ runner, head, background: rows.slice(0, 100), onProgress() {} }, rows),
    );
  },

  async embed() {
    const [{ features }] = await bags();
    let coordinates: Tensor;
    const taken = await seconds(async () => {
      ({ coordinates } = await umap(runner, features, DEFAULT_UMAP, () => {}));
    });
    return { seconds: taken, coordinates: [...coordinates.data] };
  },

  async search() {
    const rows = { data: new Float32Array(100_000 * 256).map(Math.random), dims: [100_000, 256] };
    const each = rowsOf(rows);
    return {
      product: await medianSeconds(() => productWith(rows, each[0])),
      search: await medianSeconds(() =>
        bestRows(productWith(rows, directionOf(each.slice(0, 10), each.slice(10, 20))), 8),
      ),
    };
  },

  /** On one thread, from a freshly opened file to pixels. */
  async tiles([left, top, columns, rows]) {
    const places = cellsCovering({ x: left, y: top, width: columns, height: rows }, 1);
    const runs = [];
    for (let run = 0; run < 5; run++) {
      const slide = await openSlide(file());
      runs.push(
        await seconds(async () => {
          for await (const _ of pipelined(places, 8, ([column, row]) =>
            slide.readTile(0, column, row),
          ));
        }),
      );
    }
    return median(runs);
  },

  /** From the file to a sharp whole view, in OpenSeadragon with geotiff-tilesource. */
  async peerFirstView() {
    const [{ default: OpenSeadragon }, { enableGeoTIFFTileSource }] = await Promise.all([
      import('openseadragon'),
      import(/* @vite-ignore */ `${location.origin}/geotiff-tilesource.mjs`),
    ]);
    enableGeoTIFFTileSource(OpenSeadragon);
    const element = document.body.appendChild(document.createElement('div'));
    element.style.cssText = 'width: 1026px; height: 722px';
    await pause(1500);
    return seconds(async () => {
      const [source] = await OpenSeadragon.GeoTIFFTileSource.getAllTileSources(file(), {});
      const viewer = OpenSeadragon({
        element,
        drawer: 'canvas',
        showNavigationControl: false,
        tileSources: source,
      });
      while (!viewer.world.getItemAt(0)?.getFullyLoaded()) await new Promise(requestAnimationFrame);
    });
  },

  /** A job from its start, over a square of the slide. */
  async job([name, sideUm, isFast]) {
    const slide = await openSlide(file());
    const [model, side] = [await findModel(name), sideUm / slide.mpp];
    const scope = rectangle(boxOfSize({ width: side, height: side }));
    const request = prepare(model, slide, { scope, isFast });
    let total = 0;
    const taken = await seconds(async () => {
      total = (await finishJob(request)).run.progress.total;
    });
    return { seconds: taken, total };
  },

  /** A loaded network alone, on that many patches. */
  async network([name, total]) {
    const model = await findModel(name);
    const { file: weights, patchSizePx: side } = pixelNetworkOf(model.card);
    const network = await remoteNetworks(model, 'wasm')(weights);
    const each = Math.round(512 / side) ** 2;
    const infer = () =>
      network.run([
        { data: new Float32Array(each * 3 * side ** 2).fill(0.3), dims: [each, 3, side, side] },
      ]);
    await Promise.all([infer(), infer()]);
    return seconds(async () => {
      for await (const _ of pipelined(range(Math.round(total / each)), 5, infer));
    });
  },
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
    const model = bundled('nuclei');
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
      for await (const { table } of runJob(prepare(model, slide))) nuclei = countObjects(table);
    });
    const tissueMm2 =
      (tissueShare(mask, boxOfSize(slide)) * slide.width * slide.height * slide.mpp ** 2) / 1e6;
    return { bare, pipeline, nuclei, tissueMm2 };
  },

  /** All of the nuclei job but its network, whose outputs are played back as if from a GPU. The first call records them. */
  async replay(cores: number) {
    Object.defineProperty(navigator, 'hardwareConcurrency', { value: cores, configurable: true });
    const model = bundled('nuclei');
    const slide = await openSlide(file());
    const request = prepare(model, slide, { backend: 'webgpu' });
    const loadReal = remoteNetworks(model, 'wasm');
    const loadNetwork = async (name: string) => ({
      backend: () => 'webgpu' as const,
      async run([input]) {
        const key = range(0, input.data.length, 4999)
          .map((at) => input.data[at])
          .join();
        if (recorded.has(key)) recycle(input.data.buffer);
        else recorded.set(key, (await loadReal(name)).run([input]).then(inSharedMemory));
        return recorded.get(key);
      },
    });
    const pool = hireForStep(request, loadNetwork)(request);
    let result = { table: [], run: { ...request.plan, ...NOT_BEGUN } };
    let started: number;
    for await (const update of nucleiJob({
      ...request,
      finished: [],
      findings: {},
      loadNetwork,
      pool,
      getView: () => boxAt(request.focus),
    })) {
      if (update.progress) started ??= performance.now();
      result = applyUpdate(result, update);
    }
    const table = await nucleiAnalysis.remeasure(result.table, result.run, () => true);
    const mm2 = (slide.width * slide.height * slide.mpp ** 2) / 1e6;
    return {
      secondsPerMm2: (performance.now() - started) / 1000 / mm2,
      perMm2: countObjects(table) / mm2,
    };
  },

  /** From the loaded model, and from jumps, until the tiles under a 40× view are outlined, and the bare network on as many. */
  async followView() {
    const model = bundled('nuclei');
    const slide = await openSlide(file());
    const request = prepare(model, slide, { mask: 'none' });
    const [width, height] = [1026, 722].map((side) => (side * 0.25) / slide.mpp);
    const tiles = planTiles({ slide, mask: fullMask(slide), scope: null }, model.card);
    const [first, ...later] = VIEWS.map(([x, y]) => ({
      x: x * slide.width,
      y: y * slide.height,
      width,
      height,
    }));
    let [view, run] = [first, NOT_BEGUN];
    const stop = new AbortController();
    const job = (async () => {
      for await ({ run } of runJob({ ...request, getView: () => view }, stop.signal));
    })();
    const until = async (isDone: () => boolean) => {
      while (!isDone()) await pause(10);
    };
    async function timeView() {
      const listLeft = () =>
        tiles.filter(({ core, key }) => meets(core, view) && !run.finished.includes(key));
      const count = listLeft().length;
      return { count, taken: await seconds(() => until(() => listLeft().length === 0)) };
    }
    await until(() => run.progress.total > 0);
    const atStart = await timeView();
    const jumps = [];
    for (const next of later) {
      // At any moment of the tiles that are under way.
      await pause(1000 + 170 * jumps.length);
      view = next;
      jumps.push(await timeView());
    }
    stop.abort();
    await job.catch(() => {});
    const count = sum(jumps, (jump) => jump.count);
    const bareEach = (await lab.network(['nuclei', count])) / count;
    const taken = sum(jumps, (jump) => jump.taken);
    return {
      'tiles of the first view': atStart.count,
      'outlined after (s)': atStart.taken,
      'over its bare network': atStart.taken / atStart.count / bareEach,
      'tiles of a jump': count / jumps.length,
      'after a jump (s)': taken / jumps.length,
      'that over its bare network': taken / count / bareEach,
    };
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
