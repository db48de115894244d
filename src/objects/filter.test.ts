import fc from 'fast-check';
import { expect, test } from 'vitest';
import { buildChunks } from './chunk-builder';
import { compileFilter, FilterError } from './filter';
import { rectangle } from './geometry';
import { propertiesOf } from './properties';
import { classNamed } from './slide-object';

const table = buildChunks(
  ['Inflammatory', 'Inflammatory', 'Epithelial', undefined].map((name, n) => ({
    type: 'detection',
    geometry: rectangle({ x: 0, y: 0, width: 10, height: 10 * (n + 1) }),
    class: name && classNamed(name),
    measurements: n < 3 ? { order: n, 'Nucleus: Area': n / 10 } : {},
  })),
);
const compile = (text: string) => compileFilter(text, propertiesOf(table, 0.5));

test.each([
  ['class == "Inflammatory" and area > 30', [1]],
  ["class == 'Epithelial' or order < 1 and area < 30", [0, 2]],
  ['not order * 2 > 0', [0, 3]],
  ['not order > 0 and area > 30', [3]],
  ['!(class in ["Epithelial", ""])', [0, 1]],
  ['props["Nucleus: Area"] == 0.1', [1]],
  ['props["Nucleus: Area"] > 0.1', [2]],
  ['-order * 2 + 3 >= area / 25', [0]],
])('%s', (text, rows) => {
  expect([0, 1, 2, 3].filter(compile(text)(table[0]))).toEqual(rows);
});

test.each([
  ['area > 30 and clas == "x"', 14, /Nothing here is called "clas"/],
  ['area = 30', 5, /write ==/],
  ['class > 3', 0, /Expected a number/],
  ['area > 3 order < 1', 9, /Expected an operator/],
  ['(area > 3', 9, /Unclosed/],
  ['area', 0, /Expected a condition/],
  ['constructor.constructor("throw 1")()', 0, /Only names/],
])('%s points at its error', (text, index, message) => {
  expect(() => compile(text)).toThrow(
    expect.objectContaining({ index, message: expect.stringMatching(message) }),
  );
});

test('any text is a filter or a FilterError', () => {
  const token = fc.constantFrom(
    ...'area class props and or not in == > - * ( ) [ ] , "x" 3 . ? : true __proto__'.split(' '),
  );
  fc.assert(
    fc.property(fc.array(token, { maxLength: 7 }), (tokens) => {
      try {
        return typeof compile(tokens.join(' '))(table[0])(0) === 'boolean';
      } catch (error) {
        return error instanceof FilterError;
      }
    }),
    { numRuns: 5000 },
  );
});
