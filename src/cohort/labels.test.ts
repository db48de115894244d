import { range } from 'd3-array';
import { expect, test } from 'vitest';
import { splitRows, tableOf } from '../objects/tables/table-file';
import { checkCohort, cohortWarnings, listUsable } from './checks';
import { guessColumns } from './columns';
import { scoreAnswers } from './external-test';
import { splitBySite } from './folds';
import { matchLabels } from './labels';
import { warnOfSite } from './site-check';
import { readSplitFile } from './split-files';
import { DEFAULT_TRAINING } from './training/settings';

function table(text: string) {
  const { grid, delimiter } = splitRows(text);
  return tableOf(grid, delimiter);
}
const match = (text: string, files: string[], chosen = {}) =>
  matchLabels(table(text), { ...guessColumns(table(text), files), ...chosen }, files);
const FILES = range(40).map((at) => `s${at}`);
const matchRows = (header: string, cells: (at: number) => unknown[], chosen = {}) =>
  match(
    [`slide,${header}`, ...FILES.map((name, at) => [name, ...cells(at)].join())].join('\n'),
    FILES,
    chosen,
  );

test.each([
  "'--",
  '--',
  'Not Reported',
  '[Not Available]',
  '[Not Evaluated]',
  '[Discrepancy]',
  'NA',
  '<NA>',
  '#N/A',
  '#VALUE!',
  '.',
])('%s is no class', (mark) =>
  expect(
    match(`slide,er\na,${mark}\nb,None\nc,-`, ['a', 'b', 'c']).labelled.map(({ label }) => label),
  ).toEqual(['', 'None', '-']),
);

test("cBioPortal's comments are passed over, but a header may begin with #", () => {
  expect(
    table(
      '#Patient\tER\n#The code\tThe result\n#STRING\tSTRING\n#1\t1\nPATIENT_ID\tER\np\tPositive',
    ),
  ).toMatchObject({
    columns: ['PATIENT_ID', 'ER'],
    rows: [['p', 'Positive']],
  });
  expect(table('#,slide,label\n1,a,x').columns).toEqual(['#', 'slide', 'label']);
});

test.each(['patient', 'slide'])(
  "CAMELYON17's and CPTAC's names give the patient, under the header %s",
  (header) => {
    const names = [
      'patient_004_node_1',
      'patient_004_node_2',
      'patient_005_node_1',
      'C3L-00001-21',
    ];
    const found = match(
      `${header},stage\npatient_004.zip,pN1\n${names.map((name) => `${name}.tif,macro`).join('\n')}`,
      names,
    );
    expect(found.labelled.map(({ patient }) => patient)).toEqual([
      'patient_004',
      'patient_004',
      'patient_005',
      'C3L-00001',
    ]);
  },
);

test('a year before a serial number is no patient', () => {
  const names = ['case_2021_001', 'case_2021_002'];
  expect(match(`slide,label\n${names.join(',x\n')},x`, names).withoutPatient).toEqual(names);
});

test('slides that are named alike but given as patients of their own are warned of', () => {
  const warn = (names: string[]) =>
    cohortWarnings(
      match(`case_id,label\n${names.map((name) => `${name},x`).join('\n')}`, names),
    ).join();
  expect(warn(['S21-345_A1', 'S21-345_A2', 'S21-399_A1'])).toContain(
    '2 slides seem to share patients',
  );
  expect(warn(['2021_1', '2021_2', '2021_3'])).not.toContain('share patients');
});

test.each([
  ['os_event', '1', '0'],
  ['dead', 'yes', 'No'],
  ['vital_status', 'Dead', 'Alive'],
  ['OS_STATUS', '1:DECEASED', '0:LIVING'],
  ['censorship', '0.0', '1.0'],
])('a time and %s make survival, with %s for an event', (header, event, none) => {
  const found = matchRows(`sex,os_months,${header}`, (at) => [
    'FM'[at % 2],
    at + 0.5,
    at % 3 ? event : none,
  ]);
  expect([found.task, found.target]).toEqual(['survival', 'os_months']);
  expect(found.labelled.slice(0, 2).map(({ truth }) => truth)).toEqual([
    { value: 0.5, isEvent: false },
    { value: 1.5, isEvent: true },
  ]);
});

test('numbers are values unless they repeat as grades do', () => {
  expect(matchRows('ki67', (at) => [at * 1.5]).task).toBe('regression');
  expect(matchRows('grade', (at) => [at % 4]).task).toBeUndefined();
  expect(matchRows('grade', (at) => [at % 4], { isNumeric: true }).task).toBe('regression');
});

test.each([
  ['ki67', (at: number) => [at === 3 ? '<5' : at], {}, /line 5 has “<5” under ki67/],
  [
    'months,event',
    (at: number) => [at, 1 + (at % 2)],
    { label: 1, event: 2 },
    /line 3 has “2” under event/,
  ],
  ['months,event', (at: number) => [at - 1, 1], {}, /line 2 has “-1” under months/],
  ['months,event', (at: number) => [at, Number(at < 3)], {}, /3 events/],
  ['patient,months,event', (at: number) => [`p${at >> 1}`, at, 1], {}, /slides of p0.*one time/],
])('numbers that cannot be trained on say why: %s', (header, cells, chosen, message) => {
  expect(() => checkCohort(matchRows(header, cells, chosen), DEFAULT_TRAINING)).toThrow(message);
});

test('a split is used, a patient on both sides is named, and an unused column is mentioned', () => {
  const found = matchRows('patient,label,subset,fold', (at) => [
    `p${at >> 1}`,
    at % 2,
    at < 31 ? 'Training' : 'test',
    at % 5,
  ]);
  expect(listUsable(found).filter(({ part }) => part === 'test')).toHaveLength(9);
  expect(cohortWarnings(found).join()).toMatch(/“fold” was not used.*both sides of the split: p15/);
});

test.each([
  ',train,val,test\n0,s0,s2,s3\n1,s1,,',
  ',train,val,test\ns0,True,False,False\ns1,True,False,False\ns2,False,True,False\ns3,False,False,True',
])("CLAM's split file is read: %j", (text) => {
  const found = matchRows('label', (at) => [at % 2], {
    splitFile: readSplitFile('splits_0.csv', table(text)),
  });
  expect(FILES.slice(0, 5).map((name) => found.parts.get(name))).toEqual([
    'train',
    'train',
    'val',
    'test',
    undefined,
  ]);
});

test('a site that tells the label is warned of, and can be kept in one fold', () => {
  const telling = matchRows('label,hospital', (at) => [at % 2, at % 6]);
  expect(warnOfSite(telling, ['0', '1']).join()).toContain(
    'The site alone predicts the label (AUROC 1.00)',
  );
  expect(
    warnOfSite(
      matchRows('label,hospital', (at) => [at % 2, at % 5]),
      ['0', '1'],
    ),
  ).toEqual([]);
  expect(
    warnOfSite(
      matchRows('months,event,site', (at) => [at, 1, at >> 3]),
      [],
    ).join(),
  ).toContain('concordance');
  const cases = telling.labelled.map((each) => ({ ...each, label: Number(each.label) }));
  for (const { known, unseen } of splitBySite(cases, 3, 0))
    expect(known.filter(({ site }) => unseen.some((other) => other.site === site))).toEqual([]);
});

test("an external set's labels are paired with the model's classes by name, and never quietly", () => {
  const card = { kind: 'mil', name: 'm', classes: ['LUSC', 'LUAD'] } as never;
  const answers = new Map(FILES.map((name) => [name, { prediction: { LUSC: 0.2, LUAD: 0.8 } }]));
  const score = (...labels: string[]) =>
    scoreAnswers(
      card,
      answers,
      matchRows('label', (at) => [labels[at % labels.length]]),
    );
  expect(score('luad', 'lusc').outcomes[0]).toMatchObject({ label: 1, probabilities: [0.2, 0.8] });
  expect(score('0', '1').warnings.join()).toContain('“1” as “LUAD”');
  expect(() => score('a', 'b', 'c')).toThrow("are not the model's classes");
  expect(() =>
    scoreAnswers(
      card,
      answers,
      matchRows('ki67', (at) => [at]),
    ),
  ).toThrow('the model predicts classes');
});

test.each(['mpp', 'µm/px', 'Pixel size (µm)'])(
  'a column %s gives pixel sizes, and is no label',
  (header) => {
    const found = match(`field;${header};positive\na;0,25;12\nb;wide;40`, ['a.jpg', 'b.jpg']);
    expect([found.target, [...found.pixelSizes]]).toEqual([undefined, [['a.jpg', 0.25]]]);
    expect(found.notes).toEqual([expect.stringContaining('Line 3 has “wide”')]);
    expect(matchRows(`${header},outcome`, (at) => [0.25 * (1 + (at % 2)), at % 3]).target).toBe(
      'outcome',
    );
  },
);

test('an é of one character and of two is one label', () => {
  const { labelled } = matchRows('label', (at) => [
    ['N\u00e9crose', 'Ne\u0301crose', 'Sain'][at % 3],
  ]);
  expect(new Set(labelled.map(({ label }) => label))).toEqual(new Set(['N\u00e9crose', 'Sain']));
});
