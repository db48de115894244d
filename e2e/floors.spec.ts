/** Each bundled model on a small, fixed part of the public data. A floor lies just under today's score, so that a model or its pipeline cannot get worse unnoticed. */
import { readFileSync } from 'node:fs';
import { group, mean, range, sum } from 'd3-array';
import { unzipSync } from 'fflate';
import sharp from 'sharp';
import { aurocOf, rocOf } from '../src/cohort/metrics';
import { readNpy } from '../src/mil/features/npy';
import { scalerOf, standardise } from '../src/mil/features/scaler';
import { dot } from '../src/nn/linear-algebra';
import { rowsOf } from '../src/nn/network';
import { fromGeoJson } from '../src/objects/formats/geojson-geometry';
import { locate } from '../src/objects/predicates';
import { run } from './support/batch';
import { centreOf, readFeatures } from './support/features';
import { realData } from './support/files';
import { expect, test } from './support/viewer';

const out = (name: string) => test.info().outputPath(name);

async function analyse(model: string, input: string, options: object, extension = '.geojson') {
  const result = await run(model, input, { mask: 'none', out: out(`out${extension}`), ...options });
  return { ...result, features: extension === '.geojson' ? readFeatures(out('out.geojson')) : [] };
}

/** Pictures of one size, side by side. */
async function writeStrip(pictures: (string | Uint8Array)[], side: number) {
  const parts = pictures.map(async (picture, at) => ({
    input: await sharp(picture).resize(side, side).toBuffer(),
    left: at * side,
    top: 0,
  }));
  await sharp({
    create: { width: side * pictures.length, height: side, channels: 3, background: 'white' },
  })
    .composite(await Promise.all(parts))
    .removeAlpha()
    .toFile(out('strip.png'));
  return out('strip.png');
}

function listBreastFields(step: number) {
  const lines = readFileSync(realData('mil/ucsb-breast/labels.csv'), 'utf8').trim().split('\n');
  return lines
    .slice(1)
    .filter((_, at) => at % step === 0)
    .map((line) => ({
      path: realData(`mil/ucsb-breast/${line.split(',')[0]}.jpg`),
      isPositive: line.includes(',malignant'),
    }));
}

/** Every second field, and which of them a patch lies in. */
async function writeBreastStrip() {
  const side = 768;
  const fields = listBreastFields(2);
  const strip = await writeStrip(
    fields.map(({ path }) => path),
    side,
  );
  return { strip, findField: (patch) => fields[Math.floor(centreOf(patch)[0] / side)] };
}

function expectAtLeast(score: number, floor: number) {
  test.info().annotations.push({ type: 'score', description: score.toFixed(4) });
  expect(score).toBeGreaterThanOrEqual(floor);
}

test('nuclei: the F1 of detection on a field of MoNuSeg', async () => {
  const field = realData('nuclei/monuseg/TCGA-21-5784-01Z-00-DX1.jpg');
  const { data, info } = await sharp(field.replace('.jpg', '.inst.png'))
    .toColourspace('grey16')
    .raw({ depth: 'ushort' })
    .toBuffer({ resolveWithObject: true });
  const labels = new Uint16Array(new Uint8Array(data).buffer);
  const { features } = await analyse('nuclei', field, { mpp: 0.2527 });
  const hit = features
    .map(centreOf)
    .map(([x, y]) => labels[Math.floor(y) * info.width + Math.floor(x)]);
  const count = (values: Iterable<number>) => new Set([0, ...values]).size - 1;
  expectAtLeast((2 * count(hit)) / (features.length + count(labels)), 0.79);
});

test('breast-idc has not changed: the AUROC of attention, on patches of which most trained it', async () => {
  const files = unzipSync(readFileSync(realData('mil/idc-breast.zip')));
  const names = Object.keys(files)
    .filter((name) => name.endsWith('.jpg'))
    .sort()
    .filter((_, at) => at % 30 === 0);
  const strip = await writeStrip(
    names.map((name) => files[name]),
    50,
  );
  const { features } = await analyse('breast-idc', strip, { mpp: 4 });
  // Every other tile straddles two patches.
  const scored = names.map((name, at) => ({
    score: features[2 * at].properties.measurements.attention_raw,
    isPositive: name.endsWith('class1.jpg'),
  }));
  expectAtLeast(aurocOf(rocOf(scored)), 0.91);
});

test('breast-cells has not changed: the probability of the right diagnosis, on fields that trained it', async () => {
  const rights = [];
  for (const { path, isPositive } of listBreastFields(15)) {
    const { prediction } = await analyse('breast-cells', path, { mpp: 0.5 });
    rights.push(Object.values(prediction)[Number(isPositive)]);
  }
  expectAtLeast(mean(rights), 0.95);
});

test('tumour: the AUROC of patches, on breast fields that it never saw', async () => {
  const { strip, findField } = await writeBreastStrip();
  const { features } = await analyse('tumour', strip, { mpp: 0.5 });
  const scored = features
    .filter(({ properties }) => properties.objectType === 'tile')
    .map((tile) => ({
      score: tile.properties.measurements.probability,
      isPositive: findField(tile).isPositive,
    }));
  expectAtLeast(aurocOf(rocOf(scored)), 0.72);
});

test('encoder: the AUROC of patches, by the mean features of other fields', async () => {
  const { strip, findField } = await writeBreastStrip();
  await analyse('encoder', strip, { mpp: 0.5 }, '.npy');
  const rows = rowsOf(readNpy(readFileSync(out('out.npy'))));
  const { features } = await analyse('encoder', strip, { mpp: 0.5 });
  const scaler = scalerOf(rows);
  const patches = rows.map((row, at) => ({
    row: standardise(row, scaler),
    field: findField(features[at]),
  }));
  const scored = [...group(patches, ({ field }) => field)].flatMap(([field, own]) => {
    const others = patches.filter((patch) => patch.field !== field);
    const findCentre = (isPositive: boolean) =>
      scalerOf(others.filter((at) => at.field.isPositive === isPositive).map(({ row }) => row))
        .mean;
    const benign = findCentre(false);
    const direction = findCentre(true).map((value, at) => value - benign[at]);
    return own.map(({ row }) => ({ score: dot(row, direction), isPositive: field.isPositive }));
  });
  expectAtLeast(aurocOf(rocOf(scored)), 0.75);
});

test('quality: the Dice of real green ink', async () => {
  const picture = realData('quality/pen-masks/pen_green.png');
  const { data, info } = await sharp(picture.replace('.png', '_mask.png'))
    .extractChannel(0)
    .raw()
    .toBuffer({ resolveWithObject: true });
  const { features } = await analyse('quality', picture, { mpp: 2 });
  const ink = features
    .filter(({ properties }) => properties.classification.name === 'Pen')
    .flatMap(({ geometry }) => fromGeoJson(geometry));
  const probes = range(0, data.length, 97).map((at) => {
    const point = [at % info.width, Math.floor(at / info.width)] as const;
    return [data[at] > 127, ink.some((shape) => locate(point, shape) !== 'outside')].map(Number);
  });
  const both = sum(probes, ([truth, found]) => truth * found);
  expectAtLeast((2 * both) / sum(probes.flat()), 0.79);
});
