import { range } from 'd3-array';
import { randomLcg } from 'd3-random';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scoring } from '../../e2e/reference/cohort.json';
import { largestGap } from '../../e2e/support/onnx';
import { splitRows, tableOf } from '../objects/tables/table-file';
import { biscuitMetrics, biscuitOfFolds } from './biscuit';
import { classesToTrain, cohortWarnings } from './checks';
import { splitsOf } from './folds';
import { guessColumns, matchLabels } from './labels';
import { auprcOf, aurocInterval, aurocOf, rocOf, shareInterval, youdenThreshold } from './metrics';
import { foldsOfTables } from './prediction-tables';
import { fitPlatt } from './training/platt';

const table = (text: string) => tableOf(splitRows(text).grid, ',');
const match = (text: string, files: string[]) =>
  matchLabels(table(text), guessColumns(table(text), files), files);

test("scores are scikit-learn's, ties included", () => {
  const scored = scoring.scores.map((score, at) => ({
    score,
    isPositive: scoring.labels[at] === 1,
  }));
  expect(aurocOf(rocOf(scored))).toBeCloseTo(scoring.auroc, 9);
  expect(auprcOf(rocOf(scored))).toBeCloseTo(scoring.auprc, 9);
  expect(youdenThreshold(scored)).toBe(scoring.youden);
  const { scale, shift } = fitPlatt(scoring.scores, scoring.labels);
  expect(largestGap([scale, shift], scoring.platt)).toBeLessThan(1e-3);
});

test('a perfect score on few patients keeps a wide interval', () => {
  expect(aurocInterval(1, 5, 5)[0]).toBeLessThan(0.7);
  expect(shareInterval(0.8, 10).map((end) => end.toFixed(3))).toEqual(['0.490', '0.943']);
});

test('folds keep a patient together, and share out each class', () => {
  const patients = fc.array(
    fc.record({ label: fc.nat(2), slides: fc.integer({ min: 1, max: 3 }) }),
    { minLength: 10, maxLength: 60 },
  );
  fc.assert(
    fc.property(patients, fc.integer({ min: 2, max: 5 }), fc.nat(), (all, folds, seed) => {
      const cases = all.flatMap(({ label, slides }, patient) =>
        range(slides).map(() => ({ label, patient: String(patient) })),
      );
      for (const { known, unseen } of splitsOf(cases, folds, seed)) {
        expect(
          known.filter(({ patient }) => unseen.some((other) => other.patient === patient)),
        ).toEqual([]);
        for (const label of [0, 1, 2])
          if (all.filter((each) => each.label === label).length >= folds)
            expect(unseen.some((each) => each.label === label)).toBe(true);
      }
    }),
  );
});

test('names match despite case and extension, and TCGA barcodes give the patient', () => {
  const barcode = 'TCGA-AB-1234-01Z-00-DX1.9f1c.svs';
  const found = match(
    'id,Diagnosis\nA.SVS,Tumour\nb,tumour\ngone,normal\ntcga-ab-1234,Normal\nc,',
    ['a.h5', 'B.ome.tiff', 'c.svs', 'stray.svs', barcode],
  );
  expect(found.labelled.map(({ label, patient }) => [label, patient])).toEqual([
    ['Tumour', '(a)'],
    ['Tumour', '(b)'],
    ['', '(c)'],
    ['Normal', 'TCGA-AB-1234'],
  ]);
  expect([found.unmatchedRows, found.unmatchedFiles]).toEqual([['gone'], ['stray.svs']]);
  expect(cohortWarnings(found).join()).toMatch(/empty for c.svs.*small/);
});

test('row numbers, lost zeros, folders and loose headers do not mislead', () => {
  const numbered = match(
    'no,Patient No,image_id,split,grade\n1,p,2,train,low_grade\n2,p,1,test,high_grade',
    ['001.svs', '002.svs'],
  );
  expect(numbered.labelled).toEqual([
    { name: '001.svs', label: 'high_grade', patient: 'p' },
    { name: '002.svs', label: 'low_grade', patient: 'p' },
  ]);
  expect(classesToTrain(numbered, 1)).toEqual(['low_grade', 'high_grade']);
  expect(
    match('file,label\nx/p1/HE.svs,a\np2\\HE.svs,b', [
      'top/p1/HE.svs',
      'top/p2/HE.svs',
    ]).labelled.map(({ label }) => label),
  ).toEqual(['a', 'b']);
});

test.each([
  ['a,x\nb,x', /all slides have the label “x”/],
  ['a,x\nb,y', /“x” has 1 patient, fewer than the 2 folds/],
  ['a,x\nb,y\nA.svs,y', /listed twice with different labels: a \(x, y\)/],
  ['a,NA\nb,NA', /all labels are empty/],
  ['c,x\nd,y', /no row names any/],
])('labels that cannot be trained on say why: %j', (rows, message) => {
  expect(() => classesToTrain(match(`slide,label\n${rows}`, ['a', 'b']), 2)).toThrow(message);
});

test('BISCUIT sets aside the slides whose tiles are uncertain', () => {
  const random = randomLcg(0.3);
  const rows = range(200).flatMap((slide) => {
    const [label, isHard] = [slide % 2, slide % 10 < 3];
    const centre = isHard ? 0.2 + 0.6 * random() : 0.15 + 0.7 * label;
    return range(20).map(() =>
      [
        `s${slide}`,
        `p${slide % 100}`,
        label,
        centre + 0.1 * (random() - 0.5),
        isHard ? 0.1 : 0.02 + 0.02 * random(),
      ].join(),
    );
  });
  const folds = foldsOfTables([
    table(['slide,patient,y_true,y_pred,uncertainty', ...rows].join('\n')),
  ]);
  for (const [by, count] of [
    ['slide', 200],
    ['patient', 100],
  ] as const) {
    const { before, after } = biscuitMetrics(biscuitOfFolds(folds, by));
    expect(before.count).toBe(count);
    expect(before.accuracy).toBeLessThan(0.92);
    expect(after).toMatchObject({ count: 0.7 * count, auroc: 1 });
  }
});

test("a column of slides or samples is not taken for the patients'", () => {
  const patientsOf = (text: string, files: string[]) =>
    match(text, files).labelled.map(({ patient }) => patient);
  expect(
    patientsOf(
      'case_submitter_id,sample_submitter_id,slide_submitter_id,label\np,p1,a,x\np,p2,b,x',
      ['a.svs', 'b.svs'],
    ),
  ).toEqual(['p', 'p']);
  const barcodes = ['TCGA-AB-1234-01Z', 'TCGA-AB-1234-02Z'];
  expect(patientsOf(`submitter_id,label\n${barcodes.join(',x\n')},x`, barcodes)).toEqual([
    'TCGA-AB-1234',
    'TCGA-AB-1234',
  ]);
});
