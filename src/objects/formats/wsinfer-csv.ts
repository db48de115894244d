import Papa from 'papaparse';
import { boundsOf } from '../geometry';
import { columnNames, type ObjectTable, objectsOf } from '../table';
import { CLASS_PROBABILITY } from './extensions';

/** Patches as WSInfer writes them: down each column in turn, with no byte order mark. */
export function writeWsinferCsv(table: ObjectTable): Blob {
  const measured = columnNames(table, 'measurements').filter((name) =>
    CLASS_PROBABILITY.test(name),
  );
  const classes = measured.map((name) => name.replace(CLASS_PROBABILITY, ''));
  // A model with one output has one column there.
  const first = classes.length === 2 && classes[0] === `Not ${classes[1]}` ? 1 : 0;
  const rows = [...objectsOf(table)]
    .filter(({ type, measurements = {} }) => type === 'tile' && measured[first] in measurements)
    .map(({ geometry, measurements = {} }) => {
      const { x, y, width, height } = boundsOf(geometry);
      return [
        ...[x, y, width, height].map(Math.round),
        ...measured.slice(first).map((name) => measurements[name]),
      ];
    })
    .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  if (rows.length === 0)
    throw new Error("WSInfer's CSV is for a classifier's patches, and there are none.");
  const header = [
    'minx',
    'miny',
    'width',
    'height',
    ...classes.slice(first).map((name) => `prob_${name}`),
  ];
  return new Blob([`${Papa.unparse([header, ...rows], { newline: '\n' })}\n`]);
}
