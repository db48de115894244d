import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { type DrawnNucleus, makeImmunostain } from '../../../e2e/support/nuclei';
import { BUNDLED_MODELS } from '../../nn/bundled-models';
import { nameCall } from '../../nuclei/calls';
import { correct } from '../../nuclei/corrections';
import { chooseThreshold, FIRST_CUTOFF, moveCutoff } from '../../nuclei/positivity';
import { listClasses } from '../../objects/columns';
import { rectangle } from '../../objects/geometry';
import { countObjects } from '../../objects/table';
import { readProject, writeProject } from '../../storage/project-file';
import { DEFAULT_SETTINGS, NOT_BEGUN } from '../../storage/run';
import { createLayer } from '../../storage/work';
import { describeMethods, listCountedFields, poolFields } from '../study/pooled-count';
import { tabulateResults } from '../study/result-table';
import { describeResult } from '../study/slide-result';
import { followStudy } from '../study/study-settings';
import { countCells } from './count';
import { canJoin, joinCounts } from './join';

const { card } = BUNDLED_MODELS.find((model) => model.card.name === 'nuclei');

function makeLayer(nuclei: DrawnNucleus[], more = {}, first = 0) {
  const run = {
    ...NOT_BEGUN,
    card,
    settings: DEFAULT_SETTINGS,
    mpp: 0.5,
    scope: null,
    isComplete: true,
    stain: 'H-DAB' as const,
    tellsTumour: true,
    cutoff: FIRST_CUTOFF,
    ...more,
  };
  return { ...createLayer('Nuclei', makeImmunostain(nuclei, first)), run };
}

const repeat = (count: number, nucleus: DrawnNucleus) => range(count).map(() => nucleus);
/** Around the nuclei of the first row from one place to another. */
const around = (first: number, last: number) =>
  rectangle({ x: 10 * first - 5, y: -5, width: 10 * (last - first + 1), height: 10 });
const MIXED = [
  { dab: 0.5 },
  { dab: 0 },
  { dab: 0 },
  { dab: 0 },
  ...repeat(4, { dab: 0.5, tumour: 0 }),
];

test('the index is of tumour cells until the others are included, which then lose their grey', () => {
  const layer = makeLayer(MIXED);
  expect(countCells(layer)).toMatchObject({
    positive: 1,
    total: 4,
    hScore: 50,
    others: { positive: 4, total: 4 },
  });
  const cutoff = { ...FIRST_CUTOFF, countsAll: true };
  const table = moveCutoff(layer.table, FIRST_CUTOFF, cutoff);
  expect(countCells({ ...layer, table, run: { ...layer.run, cutoff } })).toMatchObject({
    positive: 5,
    total: 8,
  });
  expect([layer.table, table].map((each) => listClasses(each)[7])).toEqual([
    { name: 'Other: Positive', color: [96, 96, 96] },
    { name: 'Other: Positive', color: [255, 40, 40] },
  ]);
});

test('corrections outlast a threshold that passes them and comes back, and a project file', async () => {
  const layer = makeLayer(MIXED);
  const corrected = correct(
    layer.table,
    new Map([[layer.table[0], [0]]]),
    nameCall('Tumor', 0, {}),
  );
  const away = { threshold: 0.9, isFixed: true, isGraded: true };
  const record = { formatVersion: 1, fingerprint: '', name: 'a', settings: DEFAULT_SETTINGS };
  const moved = {
    ...layer,
    table: moveCutoff(corrected, FIRST_CUTOFF, away),
    run: { ...layer.run, cutoff: away },
  };
  const file = new File([await writeProject({ record, layers: [moved] })], 'a.coverslip');
  const [{ table, run }] = (await readProject(file)).layers;
  expect(run).toMatchObject({ cutoff: away, tellsTumour: true });
  const back = { ...layer, table: moveCutoff(table, away, FIRST_CUTOFF) };
  expect(countCells(back)).toMatchObject({ positive: 0, total: 4, corrected: 1 });
});

test('the first threshold leaves as many positive as the network calls so, even all or none', () => {
  const dabs = [0.04, 0.06, 0.08, 0.3];
  const choose = (from: number) =>
    chooseThreshold(
      makeImmunostain(dabs.map((dab, at) => ({ dab, positive: Number(at >= from) }))),
    );
  expect([0, 2, 4].map((from) => dabs.filter((dab) => dab >= choose(from)).length)).toEqual([
    4, 2, 0,
  ]);
});

test('beside nearly black nuclei, a grey one is negative', () => {
  const nuclei = [0.15, 1.2, 1.3, 1.4].map((dab) => ({ dab, positive: 1 }));
  expect(chooseThreshold(makeImmunostain(nuclei))).toBeCloseTo(0.18 * 1.325, 2);
});

test('a count names its scope: a filter, and a selection that is only partly counted', () => {
  const layer = makeLayer(MIXED, { scope: around(0, 7) });
  const countIn = (region) => countCells(layer, { region, name: 'the selection' });
  expect(countIn(around(0, 7))).toMatchObject({ scope: 'the selection', warnings: [] });
  expect(countIn([...around(0, 1), ...around(3000, 3001)]).scope).toMatch('counted part');
  expect(countIn(around(0, 12))).toMatchObject({
    scope: 'the counted part of the selection',
    warnings: [expect.stringContaining('only partly counted')],
  });
  expect(countCells({ ...layer, style: { ...layer.style, filter: 'dab > 0.1' } })).toMatchObject({
    total: 1,
    scope: 'the part that was analysed, where dab > 0.1',
  });
});

test('no brown, brown around nuclei and hardly any tumour each have a warning', () => {
  const warn = (nuclei: DrawnNucleus[]) => countCells(makeLayer(nuclei)).warnings.join();
  expect(warn(repeat(20, { dab: 0 }))).toMatch(/control/);
  expect(warn(repeat(20, { dab: 0, around: 0.4 }))).toMatch(/cytoplasm or membranes/);
  expect(warn([{ dab: 0.5 }, ...repeat(20, { dab: 0, tumour: 0 })])).toMatch(/lymphoma/);
});

test('regions that overlap become one count, with each cell once and one threshold', async () => {
  const all = range(30).map((at) => ({ dab: at / 50 }));
  const first = makeLayer(all.slice(0, 20), { scope: around(0, 19) });
  const second = makeLayer(all.slice(10), { scope: around(10, 29) }, 10);
  expect(canJoin(first, second)).toBe(true);
  expect(canJoin(first, makeLayer(all, { mpp: 0.25 }))).toBe(false);
  const joined = await joinCounts(first, second);
  expect(countObjects(joined.table)).toBe(30);
  expect(joined.run.cutoff.threshold).toBe(0.19);
  expect(countCells(joined, { region: around(0, 29), name: 'both' })).toMatchObject({
    positive: 20,
    total: 30,
    scope: 'both',
  });
});

test("a study's threshold gives way to the slide's own again, and a filter changes no row", () => {
  const layer = makeLayer(MIXED, { cutoff: { threshold: 0.3, isFixed: true } });
  const fixed = [0.9, 0.8].reduce(
    (each, threshold) => followStudy(each, { threshold, marker: 'ER' }),
    layer,
  );
  const filtered = { ...fixed, style: { ...fixed.style, filter: 'dab > 0.1' } };
  expect(describeResult(filtered).summary.values).toMatchObject({
    index: 0,
    total: 4,
    threshold: 0.8,
    marker: 'ER',
  });
  expect(followStudy(fixed, {}).run.cutoff).toEqual(layer.run.cutoff);
  expect(countCells(followStudy(fixed, {})).positive).toBe(1);
});

test('a study pools cells and not indices, and leaves out what failed or is out of date', () => {
  const resultOf = (nuclei: DrawnNucleus[]) => describeResult(makeLayer(nuclei));
  const rows = [
    { name: 'a', result: resultOf(repeat(10, { dab: 0.5 })) },
    { name: 'b', result: resultOf(repeat(90, { dab: 0 })) },
    { name: 'c', result: { ...resultOf(MIXED), isOutOfDate: true } },
    { name: 'd', result: { problem: 'it is empty.' } },
  ];
  const fields = listCountedFields(rows);
  expect(poolFields(fields)).toMatchObject([{ positive: 10, total: 100, hotSpot: { name: 'a' } }]);
  expect(describeMethods(fields, 'nuclei')).toMatch(
    /^Ki-67 .* 2 images .* reached 0.2\. .* 100 were/,
  );
  const [header, ...table] = tabulateResults(rows);
  const column = (name: string) => table.map((cells) => cells[header.indexOf(name)]);
  expect(column('index')).toEqual([100, 0, 25, undefined]);
  expect(column('warnings')[2]).toMatch(/out of date/);
  expect(column('problem')[3]).toBe('it is empty.');
});
